import { generateKeyPairSync, sign, X509Certificate } from "node:crypto";

const hex = (text) => Buffer.from(text, "hex");

function der(tag, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}
const sequence = (...parts) => der(0x30, ...parts);

/** A self-signed certificate for one name, made afresh so that the repository holds no private key. */
export function selfSigned(host) {
  const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const ecdsaWithSha256 = sequence(hex("06082a8648ce3d040302"));
  const name = sequence(der(0x31, sequence(hex("0603550403"), der(0x0c, host))));
  const validity = sequence(der(0x17, "200101000000Z"), der(0x18, "29990101000000Z"));
  const altName = sequence(hex("0603551d11"), der(0x04, sequence(der(0x82, host))));
  const versionAndSerial = hex("a003020102020101");
  const spki = publicKey.export({ type: "spki", format: "der" });
  const body = sequence(versionAndSerial, ecdsaWithSha256, name, validity, name, spki, der(0xa3, sequence(altName)));
  const certificate = sequence(body, ecdsaWithSha256, der(0x03, [0], sign("sha256", body, privateKey)));
  return { cert: String(new X509Certificate(certificate)), key: privateKey.export({ type: "pkcs8", format: "pem" }) };
}
