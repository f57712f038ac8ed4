// What a fitted formula multiplies and adds, found from what RFormulaModel makes public.
import { RFormulaModel } from '@kindling-ml/features';

/** A column, alone or inside a function. */
export interface Variable {
  readonly column: string;
  readonly apply?: string;
}

/** A variable as a model file has it, under the name that R prints. */
interface SavedVariable {
  readonly name: string;
  /** For a factor. */
  readonly levels?: readonly string[];
  /** For a vector. */
  readonly numFeatures?: number;
}

export type FittedVariable = Variable & SavedVariable;

/** The variables whose columns a term multiplies, the one that varies fastest last. */
export type Term = readonly { readonly variable: FittedVariable; readonly baseline?: 'first' | 'last' }[];

const WORD = /`(?:[^`\\]|\\.)*`|[\p{L}\p{M}\p{N}._]+|\S/gsu;

function wordsOf(text: string): string[] {
  return text.match(WORD) ?? [];
}

function unquoted(word: string): string {
  return word.startsWith('`') ? word.slice(1, -1).replace(/\\(.)/gs, '$1') : word;
}

function variableAt(words: readonly string[], at: number): Variable {
  return words[at + 1] === '('
    ? { apply: unquoted(words[at]), column: unquoted(words[at + 2]) }
    : { column: unquoted(words[at]) };
}

/** The variables inside `offset()`, each once. */
export function offsetsOf({ params }: RFormulaModel): Variable[] {
  const words = wordsOf(params.formula ?? '');
  const offsets = words.flatMap((word, at) =>
    unquoted(word) === 'offset' && words[at + 1] === '(' ? [variableAt(words, at + 2)] : [],
  );
  return [...new Map(offsets.map((offset) => [JSON.stringify(offset), offset])).values()];
}

/**
 * The formula's own code expands it and chooses the baselines. It is given a model in which each factor has two
 * marked levels and each other variable one marked column, and the names of that model's features are read.
 */
export function termsOf(model: RFormulaModel): Term[] {
  const saved = model.toJSON().state as unknown as { dot: string[]; variables: SavedVariable[] };
  const variables = saved.variables.map((variable) => ({
    ...variable,
    ...variableAt(wordsOf(variable.name), 0),
  }));
  let tag = '#';
  while (variables.some(({ name }) => name.includes(tag))) tag += '#';
  const mark = (position: number, level: number): string => `<${tag}${position}.${level}>`;
  const marked = new RFormulaModel(
    { ...model.params, handleInvalid: 'error' },
    {
      dot: saved.dot,
      variables: variables.map(({ name, levels }, position) =>
        levels
          ? { name, kind: 'factor', levels: [mark(position, 0), mark(position, 1)] }
          : { name, kind: 'vector', numFeatures: 1, featureNames: [mark(position, 0)] },
      ),
    },
  );
  // A term's first feature has the lowest level of each factor that gets a column, and its last the highest.
  const spans = new Map<string, { first: RegExpExecArray[]; last: RegExpExecArray[] }>();
  const pattern = new RegExp(`<${tag}(\\d+)\\.(\\d)>`, 'g');
  for (const name of marked.featureNames ?? []) {
    const marks = [...name.matchAll(pattern)];
    const key = marks.map(([, position]) => position).join();
    spans.set(key, { first: spans.get(key)?.first ?? marks, last: marks });
  }
  return Array.from(spans.values(), ({ first, last }) => {
    const term = first.map(([, position, lowest], i): Term[number] => {
      const variable = variables[Number(position)];
      if (!variable.levels || lowest !== last[i][2]) return { variable };
      return { variable, baseline: lowest === '1' ? 'first' : 'last' };
    });
    // R prints first the variable that varies fastest.
    return model.params.coding === 'R' ? term.reverse() : term;
  });
}
