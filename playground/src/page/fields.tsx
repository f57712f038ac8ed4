import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import type { FormField, FormTexts } from '../forms.ts';

interface FieldProps {
  readonly field: FormField;
  readonly text: string;
  onText(text: string): void;
}

function Field({ field, text, onText }: FieldProps): JSX.Element {
  const id = useId();
  const choices = field.kind === 'boolean' ? ['true', 'false'] : field.choices;
  const fallback = field.default === undefined ? '' : String(field.default);
  const common = { id, value: text, 'aria-describedby': `${id}-doc`, title: field.expects };
  return (
    <div class="field">
      <label for={id}>{field.name}</label>
      {choices ? (
        <select {...common} onChange={(event) => onText(event.currentTarget.value)}>
          <option value="">{fallback ? `${fallback} (default)` : 'not set'}</option>
          {choices.map((choice) => (
            <option value={choice}>{choice}</option>
          ))}
        </select>
      ) : (
        <input
          {...common}
          placeholder={fallback}
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          onInput={(event) => onText(event.currentTarget.value)}
        />
      )}
      <small id={`${id}-doc`}>{field.doc}</small>
    </div>
  );
}

interface FieldsProps {
  readonly fields: readonly FormField[];
  readonly texts: FormTexts;
  onChange(texts: FormTexts): void;
}

/** A control for each declared param, of the kind that its declaration calls for. */
export function Fields({ fields, texts, onChange }: FieldsProps): JSX.Element {
  return (
    <>
      {fields.map((field) => (
        <Field
          key={field.name}
          field={field}
          text={texts[field.name] ?? ''}
          onText={(text) => onChange({ ...texts, [field.name]: text })}
        />
      ))}
    </>
  );
}

/** The note beside a closed form that says it is not at its defaults. */
export function ChangedCount({ count }: { count: number }): JSX.Element | null {
  return count > 0 ? <span class="badge">{count}</span> : null;
}
