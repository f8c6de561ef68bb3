//! One code on every back end and with every cache hint, each compiled once.

use std::sync::OnceLock;

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use subspace_ec::{Backend, CacheHint, Code, Codec, Options};

pub struct Codecs {
    code: Code,
    compiled: Vec<(Options, OnceLock<Codec>)>,
}

impl Codecs {
    pub fn new(code: &Code) -> Self {
        let with_each_hint = |backend| {
            [CacheHint::Warm, CacheHint::Cold, CacheHint::Auto]
                .map(|hint| (Options::new().backend(backend).cache(hint), OnceLock::new()))
        };
        let compiled = Backend::available().flat_map(with_each_hint).collect();
        Self { code: code.clone(), compiled }
    }

    pub fn choose(&self, input: &mut Unstructured) -> Result<&Codec> {
        let (options, codec) = input.choose(&self.compiled)?;
        Ok(codec.get_or_init(|| Codec::with_options(&self.code, *options).unwrap()))
    }
}
