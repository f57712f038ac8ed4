import { readDate, readSerialDate } from './dates.ts';
import { readNumber } from './numbers.ts';
import { AMBIGUOUS_DATE, AMBIGUOUS_NUMBER, type Plan } from './plan.ts';
import { readBoolean, type MissingWords } from './words.ts';

/** Turns a cell into its value (NaN if it is missing), or into the reason why it has none. */
export type Converter = (text: string) => number | string;

const AS_MISSING = 'Correct it, or add it to missingValues.';

/** The value on which both conventions agree, or that only one of them gives. */
function agreed(one: number, other: number): number | undefined {
  return Number.isNaN(one) ? other : Number.isNaN(other) || one === other ? one : undefined;
}

function numberConverter({ decimal, takesIds }: Plan): Converter {
  let unit = '';
  return (text) => {
    const reading = readNumber(text);
    if (!reading) return `which is not a number. ${AS_MISSING}`;
    if (reading.isId && !takesIds)
      return 'which would lose digits as a number. Give the column a type in types.';
    unit ||= reading.unit;
    if (reading.unit && reading.unit !== unit)
      return `but earlier cells are in ${unit}. Convert them to one unit, or make the column "string" in types.`;
    if (!decimal) return agreed(reading['.'], reading[',']) ?? AMBIGUOUS_NUMBER;
    if (!Number.isNaN(reading[decimal])) return reading[decimal];
    return `which is not a number if the decimal mark is "${decimal}". Correct it, or set decimal.`;
  };
}

function dateConverter({ dateOrder, takesSerials }: Plan): Converter {
  return (text) => {
    const reading = readDate(text);
    const serial = takesSerials ? readSerialDate(text) : undefined;
    if (!reading) return serial ?? `which is not a date such as 2024-01-31. ${AS_MISSING}`;
    if (!dateOrder) return agreed(reading.dmy, reading.mdy) ?? AMBIGUOUS_DATE;
    if (!Number.isNaN(reading[dateOrder])) return reading[dateOrder];
    return `which is not a date in the order "${dateOrder}". Correct it, or set dateOrder.`;
  };
}

/** The converter for a column of numbers, dates or booleans. */
export function converterFor(plan: Plan, missing: MissingWords): Converter {
  const convert: Converter =
    plan.type === 'number'
      ? numberConverter(plan)
      : plan.type === 'date'
        ? dateConverter(plan)
        : (text) => readBoolean(text) ?? `which is not true or false. ${AS_MISSING}`;
  // Dates and booleans often repeat from row to row.
  let [lastText, lastValue]: [string, number | string] = ['', NaN];
  return (text) => {
    if (text === lastText) return lastValue;
    const trimmed = text.trim();
    lastText = text;
    return (lastValue = missing.inValues(trimmed) ? NaN : convert(trimmed));
  };
}
