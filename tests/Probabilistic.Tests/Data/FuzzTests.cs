using System.Text;
using static Probabilistic.Tests.Tables;

namespace Probabilistic.Tests;

/// <summary>Any bytes give a table or a <see cref="FormatException"/>. FUZZ_INPUTS sets a longer run.</summary>
public class FuzzTests
{
    private static readonly int Inputs = int.TryParse(Environment.GetEnvironmentVariable("FUZZ_INPUTS"), out var count)
        ? count
        : 2000;

    private static readonly string[] Texts =
    [
        "A title\n\ntime,level,ratio\ns,m,1\n0,0.51,NA\n1,\"1,234\",0.27\n2,<5,0.21\n,3,\n",
        "# a note\n# t y\n# s m\n1 1.5\n2 nan\n",
        "sep=;\nday;y;note\n01/02/2024 10:00:00.123456789+01;1,5\n13/02/2024;2.000;\"a\nb\"\n",
        "\"a\" \"b\"\n\"1\" 10.5 25:00:00\n\"2\" 11.5 1.02:00:00\n",
        "Region\t2019\t2020\nNorth\t1\t..\nSouth\t2\t3\nTotal\t3\t3\n",
    ];

    private static readonly string[] Pieces =
    [
        .. ", ; \" # - . : [ ] ( ) 1 0 2020 1e999 m NA time site <5 --- é \t \n \r \0 \u0001 \u0002 \uFFFE \uFEFF ٣ 1:00:00".Split(
            ' '
        ),
        " ",
        "\n\n",
    ];

    [Fact]
    public void Changed_text_is_read_or_refused() => Fuzz([.. Texts.Select(Encoding.UTF8.GetBytes)]);

    [Fact]
    public void Changed_binary_files_are_read_or_refused()
    {
        List<byte[]> files = [Packed(Encoding.UTF8.GetBytes(Texts[0])), Encoding.Unicode.GetBytes(Texts[1])];
        foreach (var mat in new MatFiles[] { new(), new(bigEndian: true), new(compressed: true) })
        {
            files.Add(mat.File(mat.Doubles("X", [2, 2], 1, 2, 3, 4), mat.Variable("count", 12, [1, 1], 5, 7)));
            files.Add([.. mat.Level4("y", 0, 2, 1, 1.5, 2.5), .. mat.Level4("z", 20, 1, 1, 7)]);
        }
        files.Add(WorkbookTests.Book(WorkbookTests.River));
        Fuzz(files);
    }

    [Fact]
    public void Random_text_is_read_or_refused()
    {
        var random = new Random(1);
        var outcomes = Enumerable
            .Range(0, Inputs)
            .Select(_ =>
            {
                var text = string.Concat(random.GetItems(Pieces, random.Next(30)));
                return IsRead(Encoding.UTF8.GetBytes(text), random);
            });
        AssertBothOccur(outcomes);
    }

    private static void Fuzz(List<byte[]> files)
    {
        var random = new Random(1);
        AssertBothOccur(
            Enumerable.Range(0, Inputs).Select(i => IsRead(Changed(files[i % files.Count], random), random))
        );
    }

    private static void AssertBothOccur(IEnumerable<bool> outcomes) => Assert.Equal(2, outcomes.ToHashSet().Count);

    private static byte[] Changed(byte[] file, Random random)
    {
        List<byte> bytes = [.. file];
        for (var changes = random.Next(1, 5); changes > 0 && bytes.Count > 0; changes--)
        {
            var at = random.Next(bytes.Count);
            switch (random.Next(4))
            {
                case 0:
                    bytes[at] = (byte)random.Next(256);
                    break;
                case 1:
                    bytes[at] = random.GetItems<byte>([0, 1, 0x7F, 0x80, 0xFF], 1)[0];
                    break;
                case 2:
                    bytes.RemoveRange(at, random.Next(Math.Min(20, bytes.Count - at) + 1));
                    break;
                default:
                    bytes.InsertRange(at, Encoding.UTF8.GetBytes(Pieces[random.Next(Pieces.Length)]));
                    break;
            }
        }
        return [.. bytes];
    }

    private static bool IsRead(byte[] bytes, Random random)
    {
        ReadOptions options = random.Next(10) switch
        {
            0 => new() { HeaderRow = random.Next(4) },
            1 => new() { FirstDataRow = random.Next(1, 5) },
            2 => new()
            {
                HeaderRow = 0,
                FirstDataRow = 2,
                KeepBlankRows = true,
            },
            3 => new() { Separator = random.GetItems([' ', ',', '#'], 1)[0], KeepBlankRows = true },
            _ => new(),
        };
        try
        {
            return Succeeds(() => ReadAll(Read(bytes, options)));
        }
        catch (Exception error)
        {
            throw new InvalidOperationException($"{Convert.ToHexString(bytes)} with {options}", error);
        }
    }

    private static void ReadAll(Dataset table)
    {
        Assert.NotEmpty(table.ToString());
        foreach (var name in table.Names)
        {
            Succeeds(() => _ = table[name]);
            Succeeds(() => table.Dates(name));
            Succeeds(() => table.Text(name));
        }
    }

    private static bool Succeeds(Action read)
    {
        try
        {
            read();
            return true;
        }
        catch (FormatException error) when (error.InnerException is not OutOfMemoryException)
        {
            return false;
        }
    }
}
