/** The same text with nothing behind it. In V8 a slice of a string keeps all of that string alive. */
export const detach = (text: string): string => structuredClone(text)
