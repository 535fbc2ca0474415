/** The topics of one fleet. Names are percent-encoded, so that none can add a level or a wildcard. */
export class Topics {
  private readonly root: string;

  constructor(fleet: string) {
    this.root = `wattmesh/${encodeURIComponent(fleet)}`;
  }

  link(from: string, to: string): string {
    return `${this.root}/link/${encodeURIComponent(from)}/${encodeURIComponent(to)}`;
  }

  get request(): string {
    return `${this.root}/request`;
  }

  report(agent: string): string {
    return `${this.root}/report/${encodeURIComponent(agent)}`;
  }

  telemetry(agent: string): string {
    return `${this.root}/telemetry/${encodeURIComponent(agent)}`;
  }

  get allReports(): string {
    return `${this.root}/report/+`;
  }
}
