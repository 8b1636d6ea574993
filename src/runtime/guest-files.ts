// Where the built guests are. The build puts all of the host's code directly in dist/, and them in dist/guests/.

export const guestFile = (name: string): URL => new URL(`./guests/${name}`, import.meta.url);
