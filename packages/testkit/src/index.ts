import { KindlingError, type Stage } from '@kindling-ml/core';
import { CHECKS } from './checks.ts';
import { Subject } from './subject.ts';

export { sampleTable } from './sample-table.ts';
export { sampleStage } from './subject.ts';

/**
 * Holds an estimator, transformer or evaluator to the contract that every Kindling algorithm keeps. Give a
 * registered name, or a stage with params of your own; its plugin must be registered either way.
 *
 * @returns The names of the checks that applied, all of which passed. If any fails, the error lists each.
 */
export async function checkEstimator(algorithm: string | Stage): Promise<string[]> {
  const subject = new Subject(algorithm);
  const checks = CHECKS.filter((check) => check.applies(subject));
  const faults: Error[] = [];
  for (const check of checks) {
    await check
      .run(subject)
      .catch((cause: Error) => faults.push(new Error(`${check.name}: ${cause.message}`, { cause })));
  }
  if (faults.length > 0) {
    const list = faults.map((fault) => `\n- ${fault.message}`).join('');
    throw new KindlingError(
      'INVALID_PLUGIN',
      `${subject.stage.algorithm} fails ${faults.length} of ${checks.length} checks:${list}`,
      { cause: faults[0] },
    );
  }
  return checks.map((check) => check.name);
}
