//! Attributes and hidden items: how they are stored, and what they do to lists.

mod commands;
mod lists;
mod storing;
