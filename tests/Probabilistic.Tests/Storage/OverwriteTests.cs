using System.Runtime.Versioning;
using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

/// <summary>What saving does to a file that is already there.</summary>
public sealed class OverwriteTests : FolderTest
{
    private static readonly Pmmh Sampler = Worker.Sampler with { Iterations = 10, WarmUp = 10 };

    private static readonly Dictionary<string, Action<string>> Writers = new()
    {
        ["file.result"] = path => TwoRuns.Save(path),
        ["file.txt"] = path => TwoRuns.SaveCsv(path),
        ["file.html"] = path => Checked.SaveReport(path),
        ["file.svg"] = path => Sampler.Run(River).PlotStates().Save(path),
    };

    public static TheoryData<string> Names => [.. Writers.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_state_file_is_never_replaced(string name)
    {
        (Sampler with { StateFile = In(name) }).Run(River);
        Assert.Contains("the state of a run", Refusal(name));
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
    public void A_file_is_replaced_by_its_own_kind_only(string name)
    {
        Writers[name](In(name));
        Writers[name](In(name));
        var other = name == "file.result" ? "file.txt" : "file.result";
        File.Move(In(name), In(other));
        Assert.Contains("left as it is", Refusal(other));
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
            write(link);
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
        Assert.Equal(FileKind.State, FileKinds.Of(In("state")));
        Assert.Equal([In("link"), In("state")], Directory.GetFiles(In("")).Order());
    }

    private string Refusal(string name)
    {
        var before = File.ReadAllBytes(In(name));
        var refusal = Assert.Throws<IOException>(() => Writers[name](In(name)));
        Assert.Equal(before, File.ReadAllBytes(In(name)));
        return refusal.Message;
    }
}
