import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { fileError } from '../../model/files.ts';
import { playScenario } from '../../sim/library/run-scenario.ts';
import { junitOf } from '../view/junit.ts';
import { clearProgress, showProgress } from '../view/progress.ts';
import { reportOf } from '../view/report.ts';
import { scenarioView } from '../view/scenario-view.ts';
import { warn } from './arguments.ts';

interface SimFlags {
  readonly json?: boolean;
  readonly seed?: number;
  readonly trace?: string;
  readonly report?: string;
  readonly junit?: string;
}

export async function simCommand(file: string, { json, seed, trace, report, junit }: SimFlags): Promise<void> {
  const played = await playScenario(file, {
    seed,
    onProgress: ({ seconds, duration }) => showProgress(`Simulating: ${Math.floor(seconds)} of ${duration} s`),
  });
  clearProgress();
  const { trace: _, ...summary } = played.result;
  warn(summary.warnings);
  console.log(json ? JSON.stringify(summary, null, 2) : scenarioView(file, played.result));
  if (!summary.passed) process.exitCode = 1;
  if (trace !== undefined) await save(trace, played.run.trace.csv());
  if (report !== undefined) await save(report, reportOf(played));
  if (junit !== undefined) await save(junit, junitOf(file, played.result));
}

async function save(path: string, content: string | Iterable<string>): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, content);
  } catch (error) {
    throw fileError(path, error);
  }
}
