using static Probabilistic.Tests.Tables;

namespace Probabilistic.Tests;

public class MatTests
{
    [Fact]
    public void A_file_that_scipy_wrote_gives_its_arrays()
    {
        const string written = """
            TUFUTEFCIDUuMCBNQVQtZmlsZSAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAg
            ICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAgICAAAAAAAAAAAAABSU0PAAAAMQAAAHic42NgYPAAYjYg5oDS
            IMAK5TMCMTOYZmSoBNKcQCzBAAM/7CE0iwOE5nEAAFA9At8PAAAAKwAAAHic42NgYLAAYjYg5gBiLgYIYIXymaCYEQgjgDQzVJwR
            yGJiYGEAAB/YAN8PAAAAOwAAAHic42NgYKgAYjYg5gBiJgYIYIXyGeGYhSEzLy2fFUgzgflMDIlAmg+ILZD08+HUDwE8SOIgAAAS
            CANN
            """;
        var table = Read(Convert.FromBase64String(written));
        Assert.Equal(["y", "X(:,1)", "X(:,2)"], table.Names);
        Assert.Equal([1.5, 2.5, 3.5], table["y"]);
        Assert.Equal([2, 4], table["X(:,2)"]);
        Assert.Equal([3, 4], table["X(2, :)"]);
        AssertRefused(() => table["X"], "2 by 2", "X(:,1)");
        Assert.Equal("2 to 3 rows of y, X(:,1), X(:,2); skipped: info (a struct)", table.ToString());
    }

    [Theory]
    [InlineData(false, false), InlineData(false, true), InlineData(true, false), InlineData(true, true)]
    public void Every_numeric_class_is_read_in_either_byte_order(bool bigEndian, bool compressed)
    {
        var mat = new MatFiles(bigEndian, compressed);
        var table = Read(
            mat.File(
                mat.Doubles("doubles", [1, 3], 0.1, double.NaN, double.NegativeInfinity),
                mat.Variable("a", 7, [1, 1], 7, 0.1f),
                mat.Variable("b", 8, [1, 1], 1, (sbyte)-2),
                mat.Variable("c", 9, [1, 1], 2, (byte)200),
                mat.Variable("d", 10, [1, 1], 3, (short)-300),
                mat.Variable("e", 11, [1, 1], 4, (ushort)60_000),
                mat.Variable("f", 12, [1, 1], 5, -70_000),
                mat.Variable("g", 13, [1, 1], 6, 4_000_000_000),
                mat.Variable("h", 14, [1, 1], 12, -5_000_000_000),
                mat.Variable("i", 15, [1, 1], 13, 10_000_000_000_000_000_000),
                mat.Variable("small", MatFiles.DoubleClass, [1, 1, 2], 2, (byte)1, (byte)2)
            ),
            new() { DecimalMark = ',' }
        );
        Assert.Equal([0.1, double.NaN, double.NegativeInfinity], table["doubles"]);
        Assert.Equal(
            [0.1f, -2, 200, -300, 60_000, -70_000, 4e9, -5e9, 1e19],
            "abcdefghi".Select(name => table[$"{name}"].Single())
        );
        Assert.Equal([1, 2], table["small"]);
    }

    [Theory]
    [InlineData(false), InlineData(true)]
    public void Version_4_is_read(bool bigEndian)
    {
        var mat = new MatFiles(bigEndian);
        var table = Read([
            .. mat.Level4("y", 0, 2, 1, 1.5, 2.5),
            .. mat.Level4("note", 1, 1, 1, 65.0),
            .. mat.Level4<short>("X", 30, 2, 2, 1, 2, -3, 4),
        ]);
        Assert.Equal([1.5, 2.5], table["y"]);
        Assert.Equal([-3, 4], table["X(:,2)"]);
        AssertRefused(() => table["note"], "text");
    }

    [Theory]
    [InlineData(1, 2, "cell"), InlineData(2, 2, "struct"), InlineData(4, 2, "text"), InlineData(5, 2, "sparse")]
    [InlineData(0x806, 2, "complex"), InlineData(6, 3, "dimensions")]
    public void What_is_skipped_is_named(int flags, int dimensions, string kind)
    {
        var mat = new MatFiles();
        var skipped = mat.Variable("Y", flags, [.. Enumerable.Repeat(2, dimensions)], 9, new double[8]);
        var table = Read(mat.File(skipped, mat.Doubles("y", [1, 1], 5)));
        Assert.Equal([5], table["y"]);
        AssertRefused(() => table["Y"], kind);
        AssertRefused(() => Read(mat.File(skipped)), "Y", kind);
    }

    [Fact]
    public void A_very_wide_matrix_is_listed_by_row()
    {
        var mat = new MatFiles();
        var table = Read(mat.File(mat.Doubles("X", [2, 2000], [.. Enumerable.Range(0, 4000).Select(i => (double)i)])));
        Assert.Equal(["X(1,:)", "X(2,:)"], table.Names);
        Assert.Equal([1, 3, 5], table["X(2,:)"][..3]);
        Assert.Equal([2, 3], table["X(:,2)"]);
    }

    [Fact]
    public void Version_7_3_and_damaged_or_oversized_files_are_refused()
    {
        var mat = new MatFiles(compressed: true);
        var file = mat.File(mat.Doubles("y", [1, 10_000], new double[10_000]));
        AssertRefused(() => Read(mat.Header(0x0200)), "7.3", "-v7");
        AssertRefused(() => Read(file[..^10]), "cut short");
        AssertRefused(() => Read(file, new() { MaxBytes = 10_000 }), "MaxBytes");
        file[^1] ^= 1;
        AssertRefused(() => Read(file), "damaged");
    }
}
