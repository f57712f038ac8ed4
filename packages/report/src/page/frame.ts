import { shortened } from '../text.ts';
import { Markup, markup, type Content } from './html.ts';

const STYLE = `
*{box-sizing:border-box}
body{margin:0;background:#f5f7f9;color:#1c2329;font:16px/1.5 system-ui,sans-serif;overflow-wrap:anywhere}
main{max-width:1000px;margin:auto;padding:32px 20px 48px}
h1{font-size:1.9rem;line-height:1.2;margin:0}
h2{font-size:1.3rem;margin:36px 0 12px}
h3{font-size:1rem;margin:0 0 8px}
p{margin:8px 0}
ul{margin:0;padding-left:20px}
li+li{margin-top:4px}
bdi{font-weight:600}
td bdi{font-weight:inherit}
.aside,figcaption,small,th{color:#56606a}
.verdict{font-size:1.3rem;line-height:1.4;margin:16px 0}
.verdict strong{color:#00629a}
.warnings{background:#fff4dc;border-left:5px solid #d55e00;border-radius:6px;padding:12px 16px;margin:16px 0}
.warnings h2{font-size:1.05rem;margin:0 0 6px}
.grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,380px),1fr));gap:16px;margin:12px 0}
figure,.card,pre{background:#fff;border:1px solid #dde2e7;border-radius:8px;margin:0;padding:16px;break-inside:avoid}
.card:only-child{grid-column:1/-1}
figure svg{display:block;width:100%}
svg text{white-space:pre}
figcaption{font-size:.9rem;margin-top:8px}
table{width:100%;border-collapse:collapse;font-variant-numeric:tabular-nums}
th{font-size:.85rem;font-weight:600}
th,td{padding:5px 0 5px 14px;text-align:right;vertical-align:top;white-space:nowrap}
td{border-top:1px solid #e8ecef}
th:first-child,td:first-child{padding-left:0;text-align:left;white-space:normal}
td small{display:block;line-height:1.3}
details{margin-top:12px;font-size:.9rem}
summary{cursor:pointer;color:#00629a}
pre{overflow-x:auto;font-size:.85rem}
@media(max-width:480px){main{padding:20px 10px}h1{font-size:1.5rem}.verdict{font-size:1.1rem}figure,.card,pre{padding:12px}}
@media screen and (prefers-color-scheme:dark){
:root{color-scheme:dark}
body{background:#14181c;color:#e6e9ec}
.aside,figcaption,small,th{color:#a3adb7}
.verdict strong,summary{color:#56b4e9}
.warnings{background:#33281a}
figure,.card,pre{background:#1f1f1f;border-color:#343a40}
td{border-color:#343a40}
figure svg{filter:invert(.88) hue-rotate(180deg)}
}
@media print{body{background:none}pre{white-space:pre-wrap}}
`;

/** A whole document, whose policy lets it run nothing and fetch nothing. */
export function page(title: string, body: Content): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${shortened(title, 100)}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body><main>
${body}</main></body>
</html>
`.source;
}
