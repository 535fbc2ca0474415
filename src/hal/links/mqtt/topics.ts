export const ROOT = 'wattmesh';

/** Whether a topic fits a filter, in which + stands for one level and a last # for any number. */
export function matches(filter: string, topic: string): boolean {
  const [wanted, levels] = [filter.split('/'), topic.split('/')];
  const fits = (level: string, k: number): boolean =>
    level === '#' || (k < levels.length && (level === '+' || level === levels[k]));
  return wanted.every(fits) && (wanted.at(-1) === '#' || wanted.length === levels.length);
}

/** The topics of one fleet. Names are percent-encoded, so that none can add a level or a wildcard. */
export class Topics {
  private readonly root: string;

  constructor(fleet: string) {
    this.root = `${ROOT}/${encodeURIComponent(fleet)}`;
  }

  link(from: string, to: string): string {
    return `${this.root}/link/${encodeURIComponent(from)}/${encodeURIComponent(to)}`;
  }

  linksTo(to: string): string {
    return `${this.root}/link/+/${encodeURIComponent(to)}`;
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
