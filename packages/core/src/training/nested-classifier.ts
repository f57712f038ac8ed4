// What estimators that are built from another classifier, such as OneVsRest, have in common.
import type { Dataset } from '../engine.ts';
import { KindlingError } from '../errors.ts';
import { param, type Param } from '../params/param.ts';
import { Estimator } from '../stages/estimator.ts';
import type { AnyParams, Stage } from '../stages/stage.ts';
import type { ClassificationModel } from '../stages/classification-model.ts';
import type { Model } from '../stages/model.ts';
import { quote } from '../text.ts';
import type { FitContext } from './fit-context.ts';

/** An estimator whose models predict a class. */
export type Classifier = Estimator<AnyParams, ClassificationModel>;

const STEPS_PER_FIT = 100;

/** Declares a parameter that holds an unfitted classifier. */
export function classifierParam(doc: string): Param<Classifier | undefined, Classifier> {
  return param.custom<Classifier | undefined, Classifier>({
    kind: 'stage',
    doc,
    expects: 'an unfitted classifier, such as new LogisticRegression()',
    default: undefined,
    parse: (input) =>
      input instanceof Estimator && input.definition.task === 'classification' ? input : undefined,
  });
}

/**
 * The classifier, set to read its owner's columns and to write the default ones. A setting of its own that
 * would thereby lose its effect is refused, except that its `weightCol` stands if the owner has none.
 */
export function nestedClassifier(owner: Stage, classifier: Classifier): Classifier {
  const refuse = (fault: string): never => {
    throw new KindlingError('INVALID_PARAM', `${owner.algorithm}: its ${classifier.algorithm} ${fault}.`);
  };
  const specs = classifier.definition.params;
  const isChanged = (name: string): boolean =>
    name in specs && classifier.params[name] !== specs[name].default;
  for (const name of ['threshold', 'thresholds'].filter(isChanged))
    refuse(`has ${name} set, but only its scores are used. Leave ${name} out`);

  const weightCol = owner.params.weightCol || classifier.params.weightCol;
  if (weightCol && !('weightCol' in specs)) refuse('takes no weights. Leave weightCol out');
  const inputs = { featuresCol: owner.params.featuresCol, labelCol: owner.params.labelCol, weightCol };
  const outputs = { predictionCol: undefined, rawPredictionCol: undefined, probabilityCol: undefined };
  const columns = Object.entries({ ...inputs, ...outputs }).filter(([name]) => name in specs);
  for (const [name, column] of columns) {
    const own = classifier.params[name];
    if (isChanged(name) && own && own !== column && own !== owner.params[name])
      refuse(`has ${name} ${quote(own)}, which would not be used. Set columns on ${owner.algorithm} instead`);
  }
  return classifier.copy(Object.fromEntries(columns));
}

/**
 * Runs `count` fits inside another, and reports them as one rising figure: a hundred steps for each. Call
 * the result once for each fit.
 */
export function nestedFits(
  context: FitContext,
  count: number,
): <Fitted extends Model>(estimator: Estimator<AnyParams, Fitted>, data: Dataset) => Promise<Fitted> {
  let iteration = 0;
  return async (estimator, data) => {
    let done = 0;
    const reach = (share: number): void => {
      const steps = Math.max(done, Math.floor(STEPS_PER_FIT * Math.min(1, share)));
      iteration += steps - done;
      done = steps;
      context.progress({ iteration, total: STEPS_PER_FIT * count });
    };
    const fitted = await estimator.fit(data, {
      ...context.options,
      onProgress: (step) => reach(step.iteration / Math.max(1, step.total)),
    });
    reach(1);
    return fitted;
  };
}
