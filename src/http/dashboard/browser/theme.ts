import { byId } from './dom.ts'

const THEMES = ['auto', 'light', 'dark']
const THEME_KEY = 'barter-theme'

/** The button goes round the themes; `auto` follows the system. */
export function startTheme(): void {
  const button = byId('theme')
  let theme = localStorage.getItem(THEME_KEY) ?? 'auto'
  const apply = (): void => {
    document.documentElement.dataset.theme = theme
    button.textContent = `Theme: ${theme}`
  }
  button.addEventListener('click', () => {
    theme = THEMES[THEMES.indexOf(theme) + 1] ?? 'auto'
    localStorage.setItem(THEME_KEY, theme)
    apply()
  })
  apply()
}
