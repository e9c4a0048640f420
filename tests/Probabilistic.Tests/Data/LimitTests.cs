using static Probabilistic.Tests.Tables;

namespace Probabilistic.Tests;

/// <summary>Packed, long and wide files.</summary>
public class LimitTests
{
    [Fact]
    public void A_gz_file_holds_any_format()
    {
        var mat = new MatFiles();
        Assert.Equal([1, 2], Read(Packed("y\n1\n2\n"u8))["y"]);
        Assert.Equal([1, 2], Read([.. Packed("y\n1\n"u8), .. Packed("2\n"u8)])["y"]);
        Assert.Equal([1, 2], Read([.. Packed("y\n1\n2\n"u8), .. new byte[500]])["y"]);
        Assert.Equal([1, 2], Read(Packed(mat.File(mat.Doubles("y", [2, 1], 1, 2))))["y"]);
    }

    [Fact]
    public void A_gz_file_that_is_cut_short_is_refused_wherever_it_ends()
    {
        var packed = Packed("t,y\n1,2.5\n2,3.5\n3,4.25\n"u8);
        for (var length = 2; length < packed.Length; length++)
            AssertRefused(() => Read(packed[..length]), "cut short");
    }

    [Fact]
    public void A_gz_file_counts_as_unpacked() =>
        AssertRefused(
            () => Read(Packed([.. "y\n"u8, .. Enumerable.Repeat((byte)'1', 100_000)]), new() { MaxBytes = 10_000 }),
            "MaxBytes"
        );

    [Fact]
    public void A_file_larger_than_memory_is_refused_unread()
    {
        using var stream = new Vast();
        AssertRefused(() => Dataset.Read(stream, new() { MaxBytes = long.MaxValue }), "does not fit in memory");
        Assert.Equal(0, stream.Position);
    }

    [Fact]
    public void A_line_of_50_MB_is_refused_before_its_end()
    {
        var line = new byte[50_000_000];
        Array.Fill(line, (byte)'1');
        var stream = new MemoryStream(line);
        AssertRefused(() => Dataset.Read(stream), "Row 1", "16,000,000");
        Assert.InRange(stream.Position, 0, 17_000_000);
        AssertRefused(() => Read(new string(',', 600_000)), "Row 1", "500,000");
    }

    [Fact]
    public void A_line_end_may_straddle_the_readers_buffer()
    {
        // Rows of three characters put a CR at the end of a buffer of any size that is a power of two.
        var table = Read("y\r\n" + string.Concat(Enumerable.Repeat("7\r\n", 100_000)));
        Assert.Equal(100_000, table["y"].Length);
    }

    [Fact]
    public void Taking_every_column_is_linear()
    {
        static long Allocated(int count)
        {
            var names = string.Join(',', Enumerable.Range(0, count).Select(i => $"c{i}"));
            var row = string.Join(',', Enumerable.Repeat("1.234", count));
            var table = Read($"{names}\n{row}\n{row}\n");
            var before = GC.GetAllocatedBytesForCurrentThread();
            foreach (var name in table.Names)
                Assert.Equal(1.234, table[name][1]);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // Ten times the columns would take a hundred times as much if each surveyed the others.
        Assert.InRange(Allocated(2000), 0, 20 * Allocated(200));
    }

    private sealed class Vast() : MemoryStream("y\n1\n"u8.ToArray())
    {
        public override long Length => 1L << 60;
    }
}
