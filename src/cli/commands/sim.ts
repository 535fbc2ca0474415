import { closeSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileError } from '../../model/files.ts';
import { loadScenario, playScenario, type ScenarioOptions } from '../../sim/library/run-scenario.ts';
import { Outline } from '../../sim/recording/outline.ts';
import { TraceCsv } from '../../sim/recording/trace-csv.ts';
import { junitOf } from '../view/junit.ts';
import { clearProgress, showProgress } from '../view/progress.ts';
import { reportOf } from '../view/report.ts';
import { scenarioView } from '../view/scenario-view.ts';
import { PLOT_WIDTH } from '../view/time-plot.ts';
import { warn } from './arguments.ts';

interface SimFlags {
  readonly json?: boolean;
  readonly seed?: number;
  readonly trace?: string;
  readonly report?: string;
  readonly junit?: string;
}

export async function simCommand(file: string, { json, seed, trace, report, junit }: SimFlags): Promise<void> {
  const loaded = await loadScenario(file);
  const traceFile = trace === undefined ? undefined : new OutputFile(trace);
  const csv = traceFile && new TraceCsv(loaded.scenario, (text) => traceFile.write(text));
  const outline = report === undefined ? undefined : new Outline(loaded.scenario, PLOT_WIDTH);
  const onProgress: ScenarioOptions['onProgress'] = ({ seconds, duration }) =>
    showProgress(`Simulating: ${Math.floor(seconds)} of ${duration} s`);
  const summary = await playScenario(loaded, { seed, onProgress }, [csv ?? [], outline ?? []].flat());
  clearProgress();
  warn(summary.warnings);
  console.log(json ? JSON.stringify(summary, null, 2) : scenarioView(file, summary));
  if (!summary.passed) process.exitCode = 1;
  if (report !== undefined && outline) save(report, reportOf(loaded.scenario, summary, outline));
  if (junit !== undefined) save(junit, junitOf(file, summary));
  traceFile?.close();
}

function save(path: string, text: string): void {
  const file = new OutputFile(path);
  file.write(text);
  file.close();
}

/** A failure is reported on closing, so that a wrong path or a full disk does not cost a long run its verdicts. */
class OutputFile {
  private readonly descriptor: number = -1;
  private failure: unknown;

  constructor(private readonly path: string) {
    try {
      mkdirSync(dirname(path), { recursive: true });
      this.descriptor = openSync(path, 'w');
    } catch (error) {
      this.failure = error;
    }
  }

  write(text: string): void {
    try {
      if (this.failure === undefined) writeFileSync(this.descriptor, text);
    } catch (error) {
      this.failure = error;
    }
  }

  close(): void {
    if (this.descriptor >= 0) closeSync(this.descriptor);
    if (this.failure !== undefined) throw fileError(this.path, this.failure);
  }
}
