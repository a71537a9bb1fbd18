/** The intent of a transaction that does nothing but use a nonce. */
export const FILLER = "fill a gap";
