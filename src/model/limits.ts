/** Every bound on input. docs/fleet-file.md lists them for users. */
export const LIMITS = {
  fileBytes: 32 * 2 ** 20,
  agents: 20_000,
  parameters: 2_000,
  nameLength: 100,
  /** Brackets, calls and chained products. Only memory limits the length of a sum. */
  expressionDepth: 200,
  /** Variables of one agent that nonlinear terms tie together. Their Hessian is dense. */
  coupledVariables: 500,
  /** Constraints that one agent takes part in or passes on. Their matrix is dense. */
  rowsPerAgent: 4_000,
  /** Constraints that cross one link. Their frame is then about 1 MB. */
  rowsPerLink: 500,
  yamlAliases: 200_000,
  yamlValues: 1_000_000,
  yamlDepth: 100,
  /** Reading stops after so many faults. */
  faults: 500,
  /** An operator's request, or an agent's report. */
  messageBytes: 4 * 2 ** 20,
} as const;
