/** Ignored options that one reply names, so that its head stays within what proxies take. */
export const maxIgnoredNamesShown = 16

/** Characters of an ignored option's name that are shown: more than any real one has. */
export const maxIgnoredNameLength = 48

/** Pairs of command and ignored option that a daemon logs and remembers, so that random names fill neither. */
export const maxIgnoredNamesLogged = 256
