/** What was written to settings that cannot be read. The device may have restarted unseen, so each is soon forgotten. */
export class Assumptions {
  private readonly written = new Map<object, { value: number; at: number }>();

  constructor(private readonly lastsMs: number) {}

  holds(setting: object, value: number): boolean {
    const known = this.written.get(setting);
    return known?.value === value && performance.now() - known.at < this.lastsMs;
  }

  note(setting: object, value: number): void {
    this.written.set(setting, { value, at: performance.now() });
  }

  /** Forgets all if the work fails. */
  async during<Result>(work: Promise<Result>): Promise<Result> {
    try {
      return await work;
    } catch (error) {
      this.written.clear();
      throw error;
    }
  }
}
