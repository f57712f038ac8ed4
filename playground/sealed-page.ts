import { createHash } from 'node:crypto';
import type { Plugin, Rolldown } from 'vite';

/**
 * It names no origin, not even the page's own, so no request is allowed. Workers made from blobs and the
 * report's frame inherit it, whereas a worker fetched from a URL would not.
 */
function policyFor(script: string): string {
  const hash = createHash('sha256').update(script).digest('base64');
  return [
    "default-src 'none'",
    `script-src 'sha256-${hash}' 'wasm-unsafe-eval' blob:`,
    "style-src 'unsafe-inline'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
}

function seal(html: string, bundle: Rolldown.OutputBundle): string {
  const take = (extension: string): string => {
    const files = Object.values(bundle).filter(({ fileName }) => fileName.endsWith(extension));
    if (files.length !== 1)
      throw new Error(`The page must have one ${extension} file, but has ${files.length}.`);
    const [file] = files;
    Reflect.deleteProperty(bundle, file.fileName);
    return file.type === 'chunk' ? file.code : String(file.source);
  };
  // An HTML parser would act on these, even inside a string.
  const script = take('.js').replace(/<(?=\/?script|!--)/gi, '\\x3C');
  const style = take('.css');
  return html
    .replace(
      /<meta charset.*?>/,
      `$&\n<meta http-equiv="Content-Security-Policy" content="${policyFor(script)}">`,
    )
    .replace(/<link rel="stylesheet".*?>/, () => `<style>${style}</style>`)
    .replace(/<script type="module".*?<\/script>/, () => `<script type="module">${script}</script>`);
}

/** Builds the page as one HTML file, under a content security policy that lets nothing leave it. */
export function sealedPage(): Plugin {
  return {
    name: 'sealed-page',
    apply: 'build',
    enforce: 'post',
    generateBundle(_options: unknown, bundle: Rolldown.OutputBundle): void {
      const page = bundle['index.html'] as Rolldown.OutputAsset;
      page.source = seal(String(page.source), bundle);
    },
  };
}
