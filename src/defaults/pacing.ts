/** Milliseconds for which a long loop keeps other requests waiting. */
export const longestTurnMs = 20
