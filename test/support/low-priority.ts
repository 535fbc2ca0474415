import { setPriority } from 'node:os';

// Simulations have a virtual clock, and must not starve the tests that have a real one.
setPriority(19);
