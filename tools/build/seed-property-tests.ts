import fc from 'fast-check';

// One fixed seed, so that a failure repeats. Set PROPERTY_SEED to explore others.
fc.configureGlobal({ seed: Number(process.env.PROPERTY_SEED ?? 20_240_229) });
