const OUTLINES = {
  file: 'M3.5 1.5h6l3 3v10h-9zM9.5 1.5v3h3',
  folder: 'M1.5 3H6l1.5 2h7v8.5h-13z',
}

function maskOf(outline: string, fill: string): string {
  const shape = `<path d="${outline}" fill="${fill}" stroke="black" stroke-width="1.2" stroke-linejoin="round"/>`
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">${shape}</svg>`
  return `width: 16px; height: 16px; mask: url("data:image/svg+xml,${encodeURIComponent(svg)}");`
}

/** Rules that draw a file and a folder, in the theme's colours, in what the selectors name. */
export function iconsCss({ file, folder }: Record<keyof typeof OUTLINES, string>): string {
  return `${file} { ${maskOf(OUTLINES.file, 'none')} background: var(--muted); }
${folder} { ${maskOf(OUTLINES.folder, 'black')} background: var(--accent); }`
}
