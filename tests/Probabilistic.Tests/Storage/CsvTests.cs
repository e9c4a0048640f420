using System.Globalization;
using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

public sealed class CsvTests : FolderTest
{
    private string Table => In("table.csv");

    [Fact]
    public void Draws_are_laid_out_as_in_R_in_any_culture()
    {
        var posterior = ChainTests.Brief(Samplings.Method.Pmmh).Run(River);
        var (culture, odd) = (CultureInfo.CurrentCulture, (CultureInfo)CultureInfo.InvariantCulture.Clone());
        (odd.NumberFormat.NumberDecimalSeparator, odd.NumberFormat.NegativeSign) = (",", "−");
        CultureInfo.CurrentCulture = odd;
        try
        {
            posterior.SaveCsv(Table);
            posterior.Parameters.SaveCsv(In("summary.csv"));
        }
        finally
        {
            CultureInfo.CurrentCulture = culture;
        }

        var draws = Dataset.Read(Table);
        Assert.Equal([".chain", ".iteration", ".draw", "q", "r"], draws.Names);
        Assert.Equal(
            Enumerable.Range(0, 120).Select(row => (row / 60 + 1.0, row % 60 + 1.0, row + 1.0)),
            draws[".chain"].Zip(draws[".iteration"], draws[".draw"])
        );
        Assert.Equal(posterior.Parameters["r"].Draws, draws["r"]);

        var (summary, r) = (Dataset.Read(In("summary.csv")), posterior.Parameters["r"]);
        Assert.Equal(
            "variable mean sd q2.5 q5 q25 q50 q75 q95 q97.5 mcse_mean ess_bulk ess_tail rhat",
            string.Join(' ', summary.Names)
        );
        Assert.Equal(
            [
                r.Mean,
                r.Sd,
                .. new[] { 0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975 }.Select(r.Quantile),
                r.MonteCarloError,
                r.Ess,
                r.TailEss,
                r.RHat,
            ],
            summary.Names.Skip(1).Select(name => summary[name][1])
        );
    }

    [Fact]
    public void States_have_a_row_for_each_value()
    {
        var result = new ParticleFilter { Particles = 50, Seed = 1 }.Run(FixedRiver);
        result.SaveCsv(Table);
        var (table, level) = (Dataset.Read(Table), result.States["level"]);
        Assert.Equal(
            Enumerable.Range(0, 13).Select(index => ("level", (double)index)),
            table.Text("variable").Zip(table["index"])
        );
        Assert.Equal(
            [.. level.Mean, .. level.Sd, .. level.Quantile(0.025), .. level.Quantile(0.75)],
            (double[])[.. table["mean"], .. table["sd"], .. table["q2.5"], .. table["q75"]]
        );
    }

    [Fact]
    public void A_fit_and_its_profile_read_back()
    {
        var fit = River.Fit(seed: 1);
        fit.SaveCsv(Table);
        var table = Dataset.Read(Table);
        Assert.Equal(
            fit.Parameters.Select(entry => (entry.Key, entry.Value.Value, entry.Value.StandardError)),
            table.Text("variable").Zip(table["estimate"], table["std_error"])
        );

        var profile = fit.Profile("r");
        profile.SaveCsv(Table, overwrite: true);
        table = Dataset.Read(Table);
        Assert.Equal(profile.Values.Zip(profile.LogLikelihoods), table["value"].Zip(table["log_likelihood"]));
    }

    [Fact]
    public void A_prediction_and_a_check_read_back()
    {
        TwoRuns.SaveCsv(Table);
        var table = Dataset.Read(Table);
        Assert.Equal(
            [("y", 0, 15), ("x", 0, 2), ("x", 1, 4), ("rare", 0, 0.1)],
            table.Text("variable").Zip(table["index"], table["mean"])
        );

        Checked.SaveCsv(Table, overwrite: true);
        table = Dataset.Read(Table);
        Assert.Equal(
            [(0.5, 0), (double.NaN, 0), (double.PositiveInfinity, 1), (-1, 0)],
            table["residual"].Zip(table["outlier"])
        );
    }

    [Fact]
    public void Trajectories_of_different_shapes_are_filled_with_NA()
    {
        new Trajectory[] { new(("x", [1, 2]), ("y", [-0.5])), new(("z", [7])) }.SaveCsv(Table);
        Assert.Equal(
            "\".path\",\".index\",\"x\",\"y\",\"z\"\n0,0,1,-0.5,NA\n0,1,2,NA,NA\n1,0,NA,NA,7\n"u8.ToArray(),
            File.ReadAllBytes(Table)
        );
    }

    [Fact]
    public void Every_number_comes_back()
    {
        double[] values =
        [
            0.1 + 0.2,
            1.234,
            -1e-300,
            double.Epsilon,
            double.MaxValue,
            1e22,
            double.NaN,
            double.PositiveInfinity,
            double.NegativeInfinity,
        ];
        new Trajectory(new Layout([.. values.Select(_ => new Report("x", ReportKind.Track))]), values).SaveCsv(Table);
        Assert.Equal(values, Dataset.Read(Table)["x"]);
        Assert.EndsWith("6,NA\n7,Inf\n8,-Inf\n", File.ReadAllText(Table));
    }

    [Theory]
    [
        InlineData("=1+1", true),
        InlineData("+x", true),
        InlineData("-x", true),
        InlineData("@x", true),
        InlineData(" =x", true),
        InlineData("\tx", true)
    ]
    [
        InlineData("007", true),
        InlineData("1-2", true),
        InlineData("NA", true),
        InlineData("Inf", true),
        InlineData("true", true),
        InlineData("'x", true)
    ]
    [
        InlineData("x[0,1]", false),
        InlineData("say \"a\", b", false),
        InlineData("two\nlines", false),
        InlineData("a;1;2", false),
        InlineData("a\t1\t2", false)
    ]
    [InlineData("σ²", false), InlineData("# x", false), InlineData("total", false), InlineData("mean", false)]
    public void A_name_stays_text(string name, bool isMarked)
    {
        var written = isMarked ? "'" + name : name;
        var trajectory = new Trajectory(("first", [1]), (name, [1.5, 2.5, 3.5]));
        trajectory.SaveCsv(Table);
        Assert.Equal([".index", "first", written], Dataset.Read(Table).Names);
        Assert.Equal([1.5, 2.5, 3.5], Dataset.Read(Table)[name]);
        Assert.Equal(name == "σ²", File.ReadAllBytes(Table) is [0xEF, 0xBB, 0xBF, ..]);

        StateSummary.Of([trajectory]).SaveCsv(Table, overwrite: true);
        Assert.Equal(["first", written, written, written], Dataset.Read(Table).Text("variable"));
        StateSummary.Of([new Trajectory(("first", [1]), (name, [2]))]).SaveCsv(Table);
        Assert.Equal([1, 2], Dataset.Read(Table)["mean"]);
    }

    [Fact]
    public void A_name_of_the_tables_own_is_refused()
    {
        Assert.Contains(
            "'.index'",
            Assert.Throws<InvalidOperationException>(() => new Trajectory((".index", [1])).SaveCsv(Table)).Message
        );
        Assert.False(File.Exists(Table));
    }
}
