/** What the owner of a folder needs to change its entries. */
export const OWNER_ALL = 0o700

/** The bits of a stated mode that a written file gets. Setuid and setgid are not taken from strangers. */
export const TAKEN_MODE = 0o1777
