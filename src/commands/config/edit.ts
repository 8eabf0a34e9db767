import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { BarterError, messageOf } from '../../common/errors.ts'
import { loadConfig } from '../../config/file.ts'
import { configPath } from '../../config/location.ts'
import { command } from '../framework/command.ts'

/** The variable may hold options too, so a shell reads it. The file's name reaches it as one word, whatever it holds. */
function runEditor(editor: string, file: string): void {
  const word = process.platform === 'win32' ? '"%BARTER_CONFIG_FILE%"' : '"$BARTER_CONFIG_FILE"'
  const env = { ...process.env, BARTER_CONFIG_FILE: file }
  const { status, signal, error } = spawnSync(`${editor} ${word}`, { shell: true, stdio: 'inherit', env })
  if (status !== 0)
    throw new BarterError('failed', `the editor ${editor} ended with ${error?.message ?? signal ?? status}`)
}

export const edit = command({
  summary: 'Open the config in $EDITOR, and check it afterwards.',
  runsIn: 'cli',
  output: 'values',
  async *run({ repoPath }) {
    const editor = process.env.EDITOR || process.env.VISUAL
    if (!editor) throw new BarterError('bad-input', 'ENV variable $EDITOR not set')
    // A config that does not load is the one most in need of an editor, so only its absence is told beforehand.
    if (!existsSync(configPath(repoPath))) await loadConfig(repoPath)
    runEditor(editor, configPath(repoPath))
    const { warnings } = await loadConfig(repoPath).catch((error: unknown) => {
      throw new BarterError('bad-input', `${messageOf(error)}. The file is as you saved it: edit it again`)
    })
    for (const Warning of warnings) yield { Warning }
  },
  warning: ({ Warning }) => Warning,
  text: () => '',
})
