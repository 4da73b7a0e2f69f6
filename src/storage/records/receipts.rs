//! Which ticket each idempotency key got. A receipt is written together with its batch.
//!
//! Tickets share a ring of slots, and a receipt goes when a later one needs its slot.

use rocksdb::WriteBatch;

use crate::error::Result;
use crate::storage::{Database, Family, View, failed, keys, values};

const SLOTS: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Receipt {
    /// The hashes of the key, and of what was sent under it.
    pub name: u128,
    pub content: u64,
    pub ticket: u64,
}

fn key(name: &[u8]) -> Vec<u8> {
    [keys::RECEIPT, name].concat()
}

impl Receipt {
    /// `None` if the record is no receipt.
    pub(crate) fn decode(key: &[u8], value: &[u8]) -> Option<Self> {
        let key = key.strip_prefix(keys::META_COPY).unwrap_or(key);
        let name = u128::from_be_bytes(key.strip_prefix(keys::RECEIPT)?.try_into().ok()?);
        values::decode(value).map(|(content, ticket)| Self { name, content, ticket })
    }
}

impl Database {
    /// As of now, and not of any commit.
    pub fn receipt(&self, name: u128) -> Result<Option<Receipt>> {
        let key = key(&name.to_be_bytes());
        let decode = |value: Vec<u8>| Receipt::decode(&key, &value).ok_or(Family::Meta);
        self.meta(&key)?.map(decode).transpose().map_err(crate::storage::read::pinned::malformed)
    }

    pub(crate) fn add_receipt(&self, batch: &mut WriteBatch, receipt: Receipt) -> Result<()> {
        let (family, copies) = (self.family(Family::Meta)?, self.family(Family::Adjacency)?);
        let name = receipt.name.to_be_bytes();
        let slot = [keys::RECEIPT_SLOT, &((receipt.ticket % SLOTS) as u32).to_be_bytes()].concat();
        if let Some(earlier) = self.meta(&slot)? {
            batch.delete_cf(family, key(&earlier));
            batch.delete_cf(copies, keys::copy_of(&key(&earlier)));
        }
        batch.put_cf(family, slot, name);
        let value = values::encode((receipt.content, receipt.ticket))?;
        batch.put_cf(copies, keys::copy_of(&key(&name)), &value);
        batch.put_cf(family, key(&name), value);
        Ok(())
    }

    /// Into a new database. The caller syncs.
    pub fn copy_receipts(&self, receipts: impl Iterator<Item = Result<Receipt>>) -> Result<()> {
        let mut batch = WriteBatch::default();
        for receipt in receipts {
            self.add_receipt(&mut batch, receipt?)?;
        }
        if batch.is_empty() { Ok(()) } else { self.write(batch, false) }
    }

    fn meta(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.db.get_cf(self.family(Family::Meta)?, key).map_err(failed("read the store"))
    }
}

impl View {
    pub fn receipts(&self) -> impl Iterator<Item = Result<Receipt>> {
        self.pinned.scan(Family::Meta, key(&[])..key(&[u8::MAX; 17]), 0, Receipt::decode)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::{Folder, open};
    use crate::{Options, Store};

    #[test]
    fn a_receipt_stays_until_its_slot_is_needed() {
        let folder = tempfile::tempdir().unwrap();
        drop(Store::open_or_create(folder.path(), Options::default()).unwrap());
        let view = open::to_write(&Folder::open(folder.path()).unwrap(), |_| Ok(())).unwrap();
        for (name, ticket, is_kept) in [(1, 5, true), (2, 4 + SLOTS, true), (3, 5 + SLOTS, false)] {
            let receipt = Receipt { name, content: 0, ticket };
            view.database().copy_receipts([Ok(receipt)].into_iter()).unwrap();
            assert_eq!(view.database().receipt(name).unwrap(), Some(receipt));
            assert_eq!(view.database().receipt(1).unwrap().is_some(), is_kept);
        }
    }
}
