using System.Runtime.Versioning;
using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

/// <summary>What saving does to a file that is already there.</summary>
public sealed class OverwriteTests : FolderTest
{
    private static readonly Pmmh Sampler = Worker.Sampler with { Iterations = 10, WarmUp = 10 };

    private static readonly Dictionary<string, Action<string, bool>> Writers = new()
    {
        ["file.result"] = TwoRuns.Save,
        ["check.result"] = Checked.Save,
        ["file.txt"] = TwoRuns.SaveCsv,
        ["check.txt"] = Checked.SaveCsv,
        ["path.txt"] = new Trajectory(("x", [1, 2])).SaveCsv,
        ["file.html"] = Checked.SaveReport,
        ["file.svg"] = (path, overwrite) => Sampler.Run(River).PlotStates().Save(path, overwrite),
    };

    public static TheoryData<string> Names => [.. Writers.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_state_file_is_never_replaced(string name)
    {
        (Sampler with { StateFile = In(name) }).Run(River);
        Assert.Contains("left as it is", Refusal(name));
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Workbooks_and_binary_data_are_never_replaced_whatever_their_names(string name)
    {
        byte[][] files =
        [
            [.. "PK"u8, 3, 4, 20, 0],
            [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1],
            Tables.Packed("y\n1\n"u8),
            new MatFiles().File(new MatFiles().Doubles("y", [2, 1], 1, 2)),
        ];
        foreach (var bytes in files)
        {
            File.WriteAllBytes(In(name), bytes);
            Assert.Contains("left as it is", Refusal(name));
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void A_file_is_replaced_only_by_the_call_that_wrote_it(string name)
    {
        File.WriteAllText(In(name), "");
        Writers[name](In(name), false);
        Writers[name](In(name), false);
        foreach (var other in Writers.Keys.Where(other => other != name))
        {
            File.Copy(In(name), In(other));
            Assert.Contains("left as it is", Refusal(other));
        }
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void The_users_own_files_need_overwrite(string name)
    {
        string[] texts =
        [
            "42",
            "\n",
            "year,flow\n1871,1.12\n",
            "variable,index,residual,outlier\ny,0,1,0\n",
            "\"variable\",\"index\",\"residual\",\"outlier\",\"note\"\n",
            "<!DOCTYPE html>\n<html lang=\"en\">\n<body>Mine</body></html>",
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"1\" height=\"1\"/>",
            "Probabilistic Prediction 99 0\n{}",
        ];
        foreach (var text in texts)
        {
            File.WriteAllText(In(name), text);
            Assert.Contains("overwrite: true", Refusal(name));
        }
        Writers[name](In(name), true);
        Assert.NotEqual(texts[^1], File.ReadAllText(In(name)));
    }

    [Fact]
    public void A_table_is_replaced_after_the_model_has_changed()
    {
        new Trajectory(("σ", [1])).SaveCsv(In("path.csv"));
        new Trajectory(("a", [2]), ("b", [3])).SaveCsv(In("path.csv"));
        Assert.Equal([".index", "a", "b"], Dataset.Read(In("path.csv")).Names);
    }

    [Fact]
    public void Two_writers_at_once_leave_one_whole_file()
    {
        File.WriteAllText(In("file.partial"), "mine");
        Destination.Replace(
            In("file"),
            overwrite: true,
            _ => false,
            outer =>
            {
                outer.Write("out"u8);
                Destination.Replace(In("file"), overwrite: true, _ => false, inner => inner.Write("inner"u8));
                Assert.Equal("inner", File.ReadAllText(In("file")));
                outer.Write("er"u8);
            }
        );
        Assert.Equal(["outer", "mine"], Directory.GetFiles(In("")).Order().Select(File.ReadAllText));
    }

    [Theory]
    [InlineData("data.xlsx")]
    [InlineData("data.XLS")]
    public void A_table_is_not_saved_under_the_name_of_a_workbook(string name)
    {
        File.WriteAllText(In(name), "old");
        Assert.Contains(".csv", Assert.Throws<ArgumentException>(() => TwoRuns.SaveCsv(In(name))).Message);
        Assert.Equal("old", File.ReadAllText(In(name)));
    }

    [PosixFact]
    [UnsupportedOSPlatform("windows")]
    public void The_mode_and_symbolic_links_are_kept()
    {
        const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        Directory.CreateDirectory(In("links"));
        foreach (var (name, write) in Writers)
        {
            File.WriteAllText(In(name), "old");
            File.SetUnixFileMode(In(name), Private);
            var link = In($"links/{name}");
            File.CreateSymbolicLink(link, $"../{name}");
            write(link, true);
            Assert.Equal($"../{name}", new FileInfo(link).LinkTarget);
            Assert.NotEqual("old", File.ReadAllText(In(name)));
            Assert.Equal(Private, File.GetUnixFileMode(In(name)));
        }
    }

    [PosixFact]
    public void A_state_file_is_written_and_locked_through_a_link()
    {
        File.CreateSymbolicLink(In("link"), "state");
        var sampler = Sampler with { StateFile = In("link") };
        using (FileLock.Take(In("state")))
            Assert.Contains("in use", Assert.Throws<IOException>(() => sampler.Run(River)).Message);
        AssertSame(sampler.Run(River), sampler.Run(River));
        Assert.Equal("state", new FileInfo(In("link")).LinkTarget);
        Assert.StartsWith("Probabilistic state ", File.ReadAllText(In("state")));
        Assert.Equal([In("link"), In("state")], Directory.GetFiles(In("")).Order());
    }

    private string Refusal(string name)
    {
        var before = File.ReadAllBytes(In(name));
        var refusal = Assert.Throws<IOException>(() => Writers[name](In(name), false));
        Assert.Equal(before, File.ReadAllBytes(In(name)));
        return refusal.Message;
    }
}
