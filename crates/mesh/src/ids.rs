//! Index types.

use num_traits::ToPrimitive;

macro_rules! index_type {
    ($name:ident, $doc:literal) => {
        #[doc = $doc]
        ///
        /// It belongs to the mesh that gave it out and means nothing in another.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// The position in arrays that have one entry for each of its kind.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type!(EdgeId, "An edge of a [`Mesh`](crate::Mesh).");
index_type!(FaceId, "A triangular face of a [`Mesh`](crate::Mesh).");

/// An integer type in which a host stores zero-based vertex indices.
pub trait VertexIndex: Copy + sealed::Widen {}

mod sealed {
    pub trait Widen {
        fn widen(self) -> i64;
    }
}

macro_rules! vertex_index {
    ($($integer:ty),*) => {$(
        impl VertexIndex for $integer {}
        impl sealed::Widen for $integer {
            #[inline]
            fn widen(self) -> i64 {
                self.to_i64().unwrap_or(i64::MAX)
            }
        }
    )*};
}

vertex_index!(i32, u32, i64, u64, isize, usize);

/// The index as an `i64`; values beyond its range saturate.
pub(crate) fn widen(index: impl VertexIndex) -> i64 {
    index.widen()
}
