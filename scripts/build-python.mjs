// Builds the Python guest.

export async function buildPython(_common) {}
