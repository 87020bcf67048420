import { bundlePage } from './bundle.ts';

export interface File {
  readonly type: string;
  readonly body: string;
}

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#4f46e5"/><g fill="none" stroke="#fff" stroke-width="2.5" stroke-linecap="round"><path d="M6 16h8m10 0h2"/><circle cx="19" cy="16" r="5"/></g></svg>`;

/** The page's files by their paths. None holds anything from the store. */
export async function filesOf(token: string): Promise<Map<string, File>> {
  const { script, style } = await bundlePage();
  const page = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Perdure</title>
<link rel="icon" href="/icon.svg?token=${token}">
<link rel="stylesheet" href="/page.css?token=${token}">
<script type="module" src="/page.js?token=${token}"></script>
<body><noscript>The inspector needs JavaScript.</noscript></body>
</html>`;
  return new Map([
    ['/', { type: 'text/html', body: page }],
    ['/page.js', { type: 'text/javascript', body: script }],
    ['/page.css', { type: 'text/css', body: style }],
    ['/icon.svg', { type: 'image/svg+xml', body: ICON }],
  ]);
}
