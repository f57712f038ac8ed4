// What `Kernel` gives every instance. AssemblyScript names an import's module after its file.

/** The host's `Math.exp`. */
export declare function exp(x: f64): f64;
