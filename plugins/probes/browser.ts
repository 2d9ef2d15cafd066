/** Who owns a probe or a frame. Clients that send no id, though signed in, count as one. */
export const browserOf = ({ browser }: { browser: string | undefined }): string => browser ?? 'unnamed'
