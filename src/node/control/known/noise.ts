const LEARNING_RATE = 0.1;
/** The mean zigzag of white noise is 0.6 standard deviations, so this band is about 3.5 of them. */
const BAND_PER_ZIGZAG = 6;
/** One zigzag counts for at most the band and this share of the signal, so that a pulse is not taken for noise. */
const MOST_NEWS = 0.005;
/** A wider band than this share of the signal is no noise, but a load that pulses. */
const WIDEST = 0.07;

/** Learns how much a signal jitters. Only a zigzag counts: a step or a ramp does not turn round at once. */
export class Noise {
  /** A change within this may be noise. */
  band = -0;
  /** Set these before `learn`: the last change, and the size of the signal. */
  change = -0;
  size = -0;
  private changeBefore = -0;

  learn(): void {
    const turned = this.change * this.changeBefore < 0;
    const smaller = Math.min(Math.abs(this.change), Math.abs(this.changeBefore), this.band + MOST_NEWS * this.size);
    this.band += LEARNING_RATE * ((turned ? BAND_PER_ZIGZAG * smaller : 0) - this.band);
    this.band = Math.min(this.band, WIDEST * this.size);
    this.changeBefore = this.change;
  }
}
