"""`hashlib.pbkdf2_hmac`, which CPython has only with OpenSSL."""

import hashlib


def pbkdf2_hmac(hash_name: str, password: bytes, salt: bytes, iterations: int, dklen: int | None = None) -> bytes:
    """Password based key derivation function 2 (RFC 8018) with HMAC as pseudorandom function."""
    import hmac

    size = hashlib.new(hash_name).digest_size
    length = size if dklen is None else dklen
    if iterations < 1 or length < 1:
        raise ValueError("iteration value and key length must be greater than 0.")
    key = bytes(memoryview(password))
    blocks = []
    for index in range(1, -(-length // size) + 1):
        digest, total = bytes(memoryview(salt)) + index.to_bytes(4), 0
        for _ in range(iterations):
            digest = hmac.digest(key, digest, hash_name)
            total ^= int.from_bytes(digest)
        blocks.append(total.to_bytes(size))
    return b"".join(blocks)[:length]


def install() -> None:
    hashlib.pbkdf2_hmac = pbkdf2_hmac
    hashlib.__all__ += ("pbkdf2_hmac",)
