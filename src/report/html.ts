import { VERSION } from "../core/version.ts";
import type { PageData } from "./data.ts";
import { encodePayload } from "./payload.ts";
import { STYLE } from "./style.ts";

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** Forbids all requests, so that the page works offline and cannot reveal that it was opened. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:";

/** One self-contained page. `script` is the bundle of page.ts. */
export function renderHtml(data: PageData, script: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="Tellurion ${VERSION}">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeHtml(data.title)} · Tellurion</title>
<style>${STYLE}</style>
</head>
<body class="tellurion">
<noscript>This report draws its plots with JavaScript. Save the file and open it in a web browser.</noscript>
<script type="application/json" id="report-data">${encodePayload(data)}</script>
<script>${script}</script>
</body>
</html>
`;
}
