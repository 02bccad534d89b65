//! Which tests a command is about.

/// The flags that narrow a list of tests.
#[derive(clap::Args, Clone, Default)]
pub(crate) struct Filter {
    /// Only tests with this text in their name, owner or target, in any case
    #[arg(value_name = "TEXT")]
    pub text: Option<String>,
    /// Only the tests of this group
    #[arg(short, long)]
    pub group: Option<String>,
}

impl Filter {
    /// For the tests with `text` in their name, owner or target.
    pub(crate) fn of_text(text: &str) -> Self {
        Self {
            text: Some(text.to_owned()),
            group: None,
        }
    }

    /// Whether it lets every test through.
    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_none() && self.group.is_none()
    }

    /// `label` is `owner/name`.
    pub(crate) fn accepts(&self, label: &str, group: Option<&str>, target: Option<&str>) -> bool {
        self.accepts_group(group) && self.accepts_text(label, target)
    }

    pub(super) fn accepts_group(&self, group: Option<&str>) -> bool {
        self.group
            .as_ref()
            .is_none_or(|wanted| wanted == group.unwrap_or_default())
    }

    pub(super) fn accepts_text(&self, label: &str, target: Option<&str>) -> bool {
        let Some(text) = &self.text else {
            return true;
        };
        let text = text.to_lowercase();
        [label, target.unwrap_or_default()]
            .iter()
            .any(|field| field.to_lowercase().contains(&text))
    }
}
