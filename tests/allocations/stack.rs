//! How much stack the calls take, by painting it first.

use subspace_ec::limits::STACK_BYTES;
use subspace_ec::{Backend, Codec, NodeId, Options, Stripe};

/// Paints the stack below the caller's frame, and returns where that begins.
#[inline(never)]
fn paint_the_stack() -> usize {
    let mut paint = [PAINT; PAINTED_BYTES];
    std::hint::black_box(&mut paint).as_ptr().expose_provenance()
}

const PAINT: u8 = 0xA7;
const PAINTED_BYTES: usize = 4 * STACK_BYTES;

#[inline(always)]
fn stack_used_since(painted: usize) -> usize {
    // SAFETY: those bytes are this thread's stack, in pages that the paint has mapped.
    let byte =
        |at| unsafe { std::ptr::with_exposed_provenance::<u8>(painted + at).read_volatile() };
    PAINTED_BYTES - (0..PAINTED_BYTES).take_while(|&at| byte(at) == PAINT).count()
}

/// All the calls that promise a small stack, on symbols of one length.
fn with_small_stack(codec: &Codec, len: usize) -> impl FnMut() + Send {
    let code = codec.code();
    let first = NodeId(0).row(0);
    let [mut stripe, mut spare] = [(); 2].map(|()| Stripe::new(code, len).unwrap());
    let plan = codec.plan_repair(NodeId(0)).unwrap();
    let mut shards = vec![vec![0; len * code.rows()]; code.nodes()];
    let dependents = code.dependents(first).unwrap().len();
    #[cfg(feature = "crc")]
    let mut sums = vec![0; code.nodes() * code.rows()];
    move || {
        let (data, parity) = stripe.split_mut();
        let (_, outputs) = spare.split_mut();
        codec.encode(data, parity).unwrap();
        codec.encode_batch(&mut [(&*data, &mut *parity)]).unwrap();
        codec.encode_shards(&mut shards).unwrap();
        codec.encode_node(NodeId(code.nodes() - 1), data, &mut outputs[..code.rows()]).unwrap();
        assert!(codec.verify(data, parity).unwrap() && codec.verify_shards(&shards).unwrap());
        codec.update(first, &data[0], &data[1], &mut outputs[..dependents]).unwrap();
        plan.run(&data[..plan.reads().len()], &mut outputs[..code.rows()]).unwrap();
        #[cfg(feature = "crc")]
        codec.encode_crc32c(data, parity, len, &mut sums).unwrap();
    }
}

#[test]
fn the_stated_stack_is_enough_on_each_back_end() {
    let specs = [
        "hub:k=10,m=4,b=4",
        "rs:k=29,m=51",
        "rs:k=300,m=129,q=65536",
        "rs:k=700,m=3000,matrix=rs-simd",
        "simplex:q=8,dim=2",
    ];
    for (spec, backend) in Backend::available().flat_map(|it| specs.map(|spec| (spec, it))) {
        let codec = Codec::with_options(&spec.parse().unwrap(), Options::new().backend(backend));
        let codec = codec.unwrap();
        for len in [6_usize, 3000].map(|len| len.next_multiple_of(codec.granule())) {
            let work: &mut dyn FnMut() = &mut with_small_stack(&codec, len);
            let painted = paint_the_stack();
            std::hint::black_box(work)();
            let used = stack_used_since(painted);
            assert!((1000..=STACK_BYTES).contains(&used), "{spec}, {backend}, {len}: {used}");
        }
    }
}

#[cfg(feature = "parallel")]
#[test]
fn the_stated_stack_is_enough_for_each_thread_of_a_pool() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    for backend in Backend::available() {
        let options = Options::new().backend(backend).parallel(true);
        let codec = Codec::with_options(&"hub:k=10,m=4,b=4".parse().unwrap(), options).unwrap();
        let work = with_small_stack(&codec, 256 << 10);
        let painted = pool.broadcast(|_| paint_the_stack());
        pool.install(work);
        let used = pool.broadcast(|thread| stack_used_since(painted[thread.index()]));
        assert!(used.iter().all(|&used| used <= STACK_BYTES), "{backend}: {used:?}");
        assert!(used.iter().any(|&used| used > STACK_BYTES / 8));
    }
}
