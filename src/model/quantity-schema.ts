import * as z from 'zod';
import { type Dimension, exampleOf, parseQuantity, quantityFault } from './units.ts';

type Test = readonly [holds: (value: number) => boolean, range: string];

const written = (dimension: Dimension): z.ZodType<string | number> =>
  z
    .union([z.string(), z.number()], `a ${dimension}`)
    .describe(`A ${dimension} with its unit, like ${exampleOf(dimension)}.`);

/** A number with a unit, which must pass `test` if there is one. */
export function quantity(dimension: Dimension, test?: Test): z.ZodType<number> {
  return written(dimension).transform((text, context) => read(String(text), dimension, test, context));
}

/** The same, or `none`, which is infinite. */
export function quantityOrNone(dimension: Dimension, test?: Test): z.ZodType<number> {
  return written(dimension).transform((text, context) =>
    text === 'none' ? Number.POSITIVE_INFINITY : read(String(text), dimension, test, context),
  );
}

/** A power, or a current on each phase. */
export function powerOrCurrent(test?: Test): z.ZodType<{ kW: number } | { amperes: number }> {
  return written('power')
    .describe('A power or a current on each phase, with its unit, like 22 kW or 16 A.')
    .transform((text, context) =>
      parseQuantity(String(text), 'current') === undefined
        ? { kW: read(String(text), 'power', test, context) }
        : { amperes: read(String(text), 'current', test, context) },
    );
}

function read(text: string, dimension: Dimension, test: Test | undefined, context: z.RefinementCtx): number {
  const value = parseQuantity(text, dimension);
  if (value !== undefined && (!test || test[0](value))) return value;
  context.addIssue({
    code: 'custom',
    message: value === undefined ? quantityFault(text, dimension) : `It must be ${test?.[1]}.`,
  });
  return z.NEVER;
}

export const POSITIVE = [(value: number): boolean => value > 0, 'greater than 0'] as const;
export const NOT_NEGATIVE = [(value: number): boolean => value >= 0, '0 or more'] as const;
export const UP_TO_ALL = [(value: number): boolean => value >= 0 && value <= 1, 'from 0 % to 100 %'] as const;
