// The imports that Vite resolves.

declare module '*?raw' {
  const text: string;
  export default text;
}

declare module '*?worker&inline' {
  const InlineWorker: new () => Worker;
  export default InlineWorker;
}

declare module '*.svg' {
  const url: string;
  export default url;
}

declare module '*.css';
