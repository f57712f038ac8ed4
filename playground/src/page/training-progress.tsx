import { formatNumber, type Progress } from '@kindling-ml/core';
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';

function useSeconds(): number {
  const [seconds, setSeconds] = useState(0);
  useEffect(() => {
    const started = performance.now();
    const timer = setInterval(() => setSeconds((performance.now() - started) / 1000), 100);
    return () => clearInterval(timer);
  }, []);
  return seconds;
}

function LossCurve({ steps }: { steps: readonly Progress[] }): JSX.Element | null {
  const points = steps.flatMap(({ iteration, loss = NaN }) =>
    Number.isFinite(loss) ? [{ iteration, loss }] : [],
  );
  if (points.length < 2) return null;
  const losses = points.map(({ loss }) => loss);
  const [least, most] = [Math.min(...losses), Math.max(...losses)];
  const [first, last] = [points[0], points[points.length - 1]];
  const path = points.map(({ iteration, loss }) => [
    (iteration - first.iteration) / (last.iteration - first.iteration),
    (most - loss) / (most - least || 1),
  ]);
  return (
    <figure class="loss">
      <svg viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
        <polyline points={path.join(' ')} />
      </svg>
      <figcaption>
        Training loss, from {formatNumber(first.loss, 3)} to {formatNumber(last.loss, 3)}
      </figcaption>
    </figure>
  );
}

export function TrainingProgress({ steps }: { steps: readonly Progress[] }): JSX.Element {
  const seconds = useSeconds();
  const { algorithm = 'Preparing the columns', iteration = 0, total = 0 } = steps.at(-1) ?? {};
  return (
    <div class="card working">
      <div class="heading">
        <h2>{algorithm}</h2>
        <p>
          {total > 0 && `step ${iteration.toLocaleString('en-US')} of ${total.toLocaleString('en-US')} · `}
          {seconds.toFixed(1)} s
        </p>
      </div>
      <progress key={total > 0} aria-label="Training" {...(total > 0 && { value: iteration, max: total })} />
      <LossCurve steps={steps} />
    </div>
  );
}
