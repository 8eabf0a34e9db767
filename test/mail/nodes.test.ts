// One file, so that the node's code is loaded once: that takes longer than most of these tests.
import './commands.ts'
import './delivery.ts'
import './guards.ts'
