/** Why the venue refused something. */
export interface Reason {
  /** Its one-letter code; null where the text had none. */
  code: string | null;
  /** Its words. */
  text: string;
}
