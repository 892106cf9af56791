//! Lists the public items in rustdoc's JSON, one a line.

/// Of the traits that the compiler implements, only `Send` and `Sync` are promised.
const UNPROMISED: [&str; 5] = ["::Freeze ", "::Unpin ", "::UnsafeUnpin ", "::UnwindSafe ", "::RefUnwindSafe "];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let json = std::env::args().nth(1).ok_or("name the JSON file")?;
    let api = public_api::Builder::from_rustdoc_json(json).omit_blanket_impls(true).build();
    let api = api.map_err(|cause| format!("{cause}; does the version of public-api fit this toolchain?"))?;
    for item in api.items().map(ToString::to_string) {
        if !UNPROMISED.iter().any(|name| item.contains(name)) {
            println!("{item}");
        }
    }
    Ok(())
}
