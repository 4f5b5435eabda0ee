//! Newtypes for indices, so that one kind cannot be passed for another.

/// Declares a `u32` index type that indexes a `Vec` of the given element type, if one is named.
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident $(for $element:ty)?) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The limits on input and memory keep every index below 2^32.
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        $(impl std::ops::Index<$name> for Vec<$element> {
            type Output = $element;

            fn index(&self, id: $name) -> &$element {
                &self[id.index()]
            }
        })?
    };
}

pub(crate) use id_type;
