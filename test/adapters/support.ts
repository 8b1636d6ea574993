/** One transparent pixel. */
export const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==";

export const BUILT_IN = ["bash", "python", "read_file", "write_file", "edit_file", "list_files"];

/** A file of the numbers from 1, one to a line. */
export const numbers = (length) => Array.from({ length }, (_, index) => `${index + 1}\n`).join("");
