import { printable } from '../../model/format.ts';

const HOME = '\x1b[H';
const CLEAR_REST_OF_LINE = '\x1b[K';
const CLEAR_REST_OF_SCREEN = '\x1b[J';
const ENTER_OWN_SCREEN = '\x1b[?1049h\x1b[?25l';
const LEAVE_OWN_SCREEN = '\x1b[?25h\x1b[?1049l';
const LOG_LINES = 6;

/** On a terminal, a screen that is redrawn in place. Anywhere else, each new picture after the last. */
export class LiveView {
  private readonly terminal = process.stdout.isTTY && process.env.TERM !== 'dumb';
  private recent: string[] = [];
  private heading = '';
  private picture = '';

  open(heading: string): void {
    this.heading = heading;
    if (this.terminal) process.stdout.write(ENTER_OWN_SCREEN);
    else console.log(printable(heading));
    this.show('Starting the agents...', true);
  }

  log(line: string): void {
    if (this.terminal) this.recent = [...this.recent, line].slice(-LOG_LINES);
    else console.error(printable(line));
  }

  /** A picture that is not `settled` is about to change, and is left out of a log. */
  show(picture: string, settled: boolean): void {
    if (this.terminal) this.draw(printable([this.heading, picture, this.recent.join('\n')].join('\n\n')));
    else if (settled && picture !== this.picture) {
      console.log(`\n${printable(picture)}`);
      this.picture = picture;
    }
  }

  close(): void {
    if (this.terminal && this.heading) process.stdout.write(LEAVE_OWN_SCREEN);
  }

  private draw(text: string): void {
    const columns = process.stdout.columns || 80;
    let room = (process.stdout.rows || 24) - 1;
    // Long lines wrap, so that a command in the heading can be copied whole.
    const lines = text.split('\n').filter((line) => {
      room -= Math.max(1, Math.ceil(line.length / columns));
      return room >= 0;
    });
    process.stdout.write(HOME + lines.map((line) => `${line}${CLEAR_REST_OF_LINE}\n`).join('') + CLEAR_REST_OF_SCREEN);
  }
}
