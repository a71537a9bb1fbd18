/** Runs a step that may take a while, and lets the user know. */
export type Step = <T>(title: string, work: () => Promise<T>) => Promise<T>;

export const silently: Step = (_, work) => work();
