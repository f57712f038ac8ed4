/** An AssemblyScript file, compiled to WebAssembly and given as base64. */
declare module '*?wasm' {
  const base64: string;
  export default base64;
}

/** A TypeScript file with all that it imports, as one script that sets `var bundle` to its exports. */
declare module '*?bundle' {
  const source: string;
  export default source;
}
