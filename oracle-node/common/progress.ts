/** Runs a step that may take a while, and lets the user know. The step may `note` how far it is. */
export type Step = <T>(title: string, work: (note: (text: string) => void) => Promise<T>) => Promise<T>;
