//! RocksDB's options. ../README.md lists the defaults that would lose data or grow for ever.

use rocksdb::{
    BlockBasedOptions, Cache, DBCompressionType, DBRecoveryMode, InfoLogger, LogLevel,
    MergeOperands, Options,
};

use crate::storage::codec::column;
use crate::storage::codec::keys::{Family, INBOX};

pub(crate) const CACHE_BYTES: usize = 64 << 20;
pub(crate) const TABLE_BYTES: u64 = 64 << 20;

pub(crate) fn database() -> Options {
    let mut options = Options::default();
    // The default drops everything after a damaged record, and opens without a word.
    options.set_wal_recovery_mode(DBRecoveryMode::TolerateCorruptedTailRecords);
    // Families flush together, so that a quiet one pins no log. Every open replays the log.
    options.set_atomic_flush(true);
    options.set_max_total_wal_size(8 << 20);
    // Small, because a compaction fills it. RocksDB lets a large store's grow to six times its least.
    options.set_max_manifest_file_size(16 << 10);
    options.set_manifest_preallocation_size(0);
    options.set_max_open_files(512);
    options.set_max_file_opening_threads(1);
    options.set_max_background_jobs(2);
    options.set_allow_concurrent_memtable_write(false);
    // No LOG files: they grow, and a reader would leave one behind. Errors reach the caller.
    options.set_info_logger(InfoLogger::new_callback_logger(LogLevel::Fatal, |_, _| {}));
    options.set_stats_dump_period_sec(0);
    options.set_stats_persist_period_sec(0);
    options
}

pub(crate) fn family(family: Family, cache: &Cache) -> Options {
    let mut table = BlockBasedOptions::default();
    // Pinned, because the default moves with RocksDB's version.
    table.set_format_version(6);
    table.set_block_cache(cache);
    table.set_bloom_filter(10.0, false);

    // Otherwise the blocks of deleted tables fill the cache. The option has no setter.
    let mut options = Options::default()
        .get_options_from_string("uncache_aggressiveness=1000")
        .unwrap_or_default();
    options.set_block_based_table_factory(&table);
    // The rest is packed already.
    options.set_compression_type(match family {
        Family::Names | Family::Attributes => DBCompressionType::Lz4,
        _ => DBCompressionType::None,
    });
    // A small buffer keeps a column's chain of patches short: a flush folds it into one.
    options.set_write_buffer_size(4 << 20);
    options.set_max_write_buffer_number(4);
    // Small upper levels gather patches, so that whole columns are seldom rewritten.
    options.set_max_bytes_for_level_base(24 << 20);
    options.set_max_bytes_for_level_multiplier(5.0);
    options.set_target_file_size_base(TABLE_BYTES);
    options.set_merge_operator_associative("simrank-sum-1", merge);
    options
}

fn merge(key: &[u8], base: Option<&[u8]>, patches: &MergeOperands) -> Option<Vec<u8>> {
    let parts = base.into_iter().chain(patches);
    Some(if INBOX.has(key) { parts.collect::<Vec<_>>().concat() } else { column::merge(parts) })
}
