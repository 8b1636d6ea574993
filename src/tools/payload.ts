// Reads the JSON that a guest sends to a tool.

const MAX_DEPTH = 200;
const NUMBER = /[\d.eE+-]+/y;

function checkNumber(literal: string): void {
  const value = Number(literal);
  const isRounded = () => !Number.isSafeInteger(value) && /^\d+$/.test(literal) && BigInt(literal) !== BigInt(value);
  if (value === Infinity || isRounded())
    throw new RangeError(`the number ${literal.slice(0, 40)} is too large to arrive unchanged. Pass it as a string`);
}

/** Throws for text that is not JSON, that would overflow a validator's stack, or whose integers would be rounded. */
export function parsePayload(json: string): unknown {
  let depth = 0;
  for (let index = 0; index < json.length; index++) {
    const char = json.charAt(index);
    if (char === '"') {
      for (index++; index < json.length && json[index] !== '"'; index++) if (json[index] === "\\") index++;
    } else if (char === "[" || char === "{") {
      if (++depth > MAX_DEPTH) throw new RangeError(`it is nested more than ${MAX_DEPTH} levels deep`);
    } else if (char === "]" || char === "}") depth--;
    else if (char >= "0" && char <= "9") {
      NUMBER.lastIndex = index;
      NUMBER.test(json);
      checkNumber(json.slice(index, NUMBER.lastIndex));
      index = NUMBER.lastIndex - 1;
    }
  }
  try {
    return JSON.parse(json);
  } catch (error) {
    throw new SyntaxError(`it is not valid JSON (${(error as Error).message})`);
  }
}
