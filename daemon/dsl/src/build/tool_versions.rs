//! The versions of the tools that a build gets without asking, which follow its version of Gradle.

use super::Build;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Checkstyle,
    CodeNarc,
    Jacoco,
    JUnit,
    JUnitJupiter,
    KotlinTest,
    Pmd,
    Spock,
    TestNg,
}

impl Tool {
    /// Each version, with the first version of Gradle that chooses it.
    fn history(self) -> &'static [([u32; 2], &'static str)] {
        match self {
            Self::Checkstyle => &[
                ([0, 0], "6.19"),
                ([5, 0], "8.12"),
                ([5, 3], "8.17"),
                ([6, 0], "8.24"),
                ([6, 2], "8.27"),
                ([6, 8], "8.37"),
                ([7, 3], "8.45.1"),
                ([8, 4], "9.3"),
                ([9, 0], "10.24.0"),
            ],
            Self::CodeNarc => &[
                ([0, 0], "1.4"),
                ([6, 8], "2.0.0"),
                ([7, 6], "3.1.0"),
                ([8, 2], "3.2.0"),
                ([9, 0], "3.6.0-groovy-4.0"),
                ([9, 4], "3.7.0-groovy-4.0"),
            ],
            Self::Jacoco => &[
                ([0, 0], "0.7.9"),
                ([4, 7], "0.8.1"),
                ([5, 0], "0.8.2"),
                ([5, 3], "0.8.3"),
                ([5, 6], "0.8.4"),
                ([6, 0], "0.8.5"),
                ([6, 8], "0.8.6"),
                ([7, 1], "0.8.7"),
                ([7, 5], "0.8.8"),
                ([8, 2], "0.8.9"),
                ([8, 6], "0.8.11"),
                ([8, 11], "0.8.12"),
                ([8, 14], "0.8.13"),
                ([9, 3], "0.8.14"),
            ],
            Self::JUnit => &[([0, 0], "4.13.2")],
            Self::JUnitJupiter => &[([0, 0], "5.8.2"), ([9, 0], "5.12.2")],
            Self::KotlinTest => &[([0, 0], "2.0.20"), ([9, 0], "2.2.0")],
            Self::Pmd => &[
                ([0, 0], "6.8.0"),
                ([6, 0], "6.20.0"),
                ([6, 7], "6.26.0"),
                ([7, 0], "6.31.0"),
                ([7, 2], "6.36.0"),
                ([7, 5], "6.39.0"),
                ([7, 6], "6.48.0"),
                ([8, 3], "6.55.0"),
                ([9, 0], "7.13.0"),
            ],
            Self::Spock => &[([0, 0], "2.2-groovy-3.0"), ([9, 0], "2.3-groovy-4.0")],
            Self::TestNg => &[([0, 0], "7.5"), ([9, 0], "7.11.0")],
        }
    }
}

impl Build {
    pub fn default_version(&self, tool: Tool) -> &'static str {
        let gradle = self.gradle_version().numbers;
        tool.history().iter().rfind(|(since, _)| gradle[..2] >= since[..]).map_or("", |(_, version)| version)
    }
}
