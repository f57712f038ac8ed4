import type { JSX } from 'preact';
import type { TableView } from '../worker/table-view.ts';

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function TablePreview({ name, table }: { name: string; table: TableView }): JSX.Element {
  const { numRows, columns, preview } = table;
  const shown = columns.slice(0, preview[0]?.length ?? 0);
  return (
    <div class="card">
      <div class="heading">
        <h2>
          <bdi>{name}</bdi>
        </h2>
        <p>
          {counted(numRows, 'row')}, {counted(columns.length, 'column')}
        </p>
      </div>
      <div class="scroller" tabIndex={0} role="group" aria-label="The first rows">
        <table>
          <thead>
            <tr>
              {shown.map((column) => (
                <th scope="col" class={column.type}>
                  <bdi>{column.name}</bdi> <small>{column.type === 'string' ? 'text' : column.type}</small>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {preview.map((row) => (
              <tr>
                {row.map((cell, i) => (
                  <td class={shown[i].type}>{cell === '' ? <i>missing</i> : cell}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      {(preview.length < numRows || shown.length < columns.length) && (
        <small>
          The first {counted(preview.length, 'row')}
          {shown.length < columns.length && ` and ${counted(shown.length, 'column')}`}
        </small>
      )}
    </div>
  );
}
