export const METHODS = ['curves', 'newton', 'gradient', 'nesterov'] as const;
export const ESTIMATORS = ['sweep', 'consensus'] as const;

export interface SolverSettings {
  readonly method?: (typeof METHODS)[number];
  readonly estimator?: (typeof ESTIMATORS)[number];
  readonly stepSize?: number;
  readonly tau?: number;
  readonly epsilon?: number;
  readonly gamma?: number;
  readonly scale?: boolean;
  readonly restart?: boolean;
}
