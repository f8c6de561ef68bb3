//! CRC-32C from its definition.

/// What eight steps of one bit do to each byte. Taking them anew would be most of a run's time.
static STEPS: [u32; 256] = {
    let mut steps = [0; 256];
    let mut at = 0;
    while at < 256 * 8 {
        let crc = if at % 8 == 0 { at as u32 / 8 } else { steps[at / 8] };
        steps[at / 8] = (crc >> 1) ^ ((crc & 1) * 0x82F6_3B78);
        at += 1;
    }
    steps
};

pub const fn crc32c(mut bytes: &[u8]) -> u32 {
    let mut crc = !0;
    while let [byte, rest @ ..] = bytes {
        (crc, bytes) = ((crc >> 8) ^ STEPS[(crc as u8 ^ *byte) as usize], rest);
    }
    !crc
}

const _: () = assert!(crc32c(b"123456789") == 0xE306_9283);
