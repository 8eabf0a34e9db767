import { defineConfig } from 'vitest/config'

// The limits only catch hangs: many tests start real processes, on machines that may be busy.
const limits = { testTimeout: 120_000, hookTimeout: 120_000 }

export default defineConfig({
  test: {
    maxWorkers: 2,
    globalSetup: 'test/support/build.ts',
    projects: [
      { test: { ...limits, name: 'unit', include: ['test/**/*.test.ts'], exclude: ['test/{interop,system}/**'] } },
      {
        test: {
          ...limits,
          name: 'interop',
          include: ['test/interop/**/*.test.ts'],
          globalSetup: 'test/interop/support/build-kubo.ts',
        },
      },
      { test: { ...limits, name: 'system', include: ['test/system/**/*.test.ts'] } },
    ],
  },
})
