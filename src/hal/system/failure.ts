/** The input was sound, but the work could not be done. The command line prints the message and exits with 1. */
export class Failure extends Error {
  override readonly name = 'Failure';
}
