/**
 * Many devices give only the size of a current. Each takes the sign of its own phase's power if those are read, and a
 * device's that of its total. A meter's phases may flow different ways, so without their powers they stay as they are.
 */
export function signedCurrents(currents: readonly number[], powers: readonly number[], isMeter: boolean): number[] {
  const total = powers.reduce((sum, power) => sum + power, 0);
  return currents.map((current, k) => {
    if (isMeter && (powers.length !== currents.length || powers[k] === 0)) return current;
    return (powers.length === currents.length ? powers[k] : total) < 0 ? 0 - Math.abs(current) : Math.abs(current);
  });
}
