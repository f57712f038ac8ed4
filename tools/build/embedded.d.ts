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

/** The functions and interfaces of a TypeScript file, by name: their text, and the others that each one uses. */
declare module '*?snippets' {
  const snippets: Readonly<
    Record<string, { readonly uses: readonly string[]; readonly ts: string; readonly js: string }>
  >;
  export default snippets;
}

/** Like `?bundle`, but what the file loads only on demand is left out, for a script that never asks for it. */
declare module '*?eager' {
  const source: string;
  export default source;
}

/** A file's text. */
declare module '*?text' {
  const text: string;
  export default text;
}
