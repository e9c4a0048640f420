using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Tests;

public class MixedModelWordTests
{
    private const string LongTable = "patient,level,arm\n07,1.5,a\n2,2.5,b\n07,NA,a\n7,4,c\n";

    [Fact]
    public void A_long_table_is_grouped_by_its_ids_as_written()
    {
        var groups = Read(LongTable).GroupBy("Patient");
        Assert.Equal(["07", "2", "7"], groups.Select(group => group.Id));
        Assert.Equal([1.5, double.NaN], groups[0]["level"]);
        Assert.Equal(["b"], groups[1].Text("arm"));
        Assert.Matches(
            "[Rr]ow 6.*no id",
            Assert.Throws<FormatException>(() => Read(LongTable + ",5,c\n").GroupBy("patient")).Message
        );
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Groups_serve_as_records(Execution execution)
    {
        var result = new ParticleFilter { Seed = 1, Execution = execution }.Run(
            Trial(Read(LongTable).GroupBy("patient"))
        );
        Assert.Equal(
            ((double[])[1.5, 2.5, 4]).Sum(level => Normal(2, 1).LogDensity(level).Value),
            result.LogLikelihood,
            1e-12
        );

        static IEnumerable<Checkpoint> Trial(IReadOnlyList<DataGroup> patients)
        {
            yield return Independent(
                patients,
                patient => patient["level"].Select(level => Observe(Normal(2, 1), level)),
                patient => patient.Id
            );
        }
    }

    [Theory, InlineData(1), InlineData(2.5)]
    public void The_prior_of_correlations_is_a_power_of_their_determinant(double concentration)
    {
        const int Size = 4;

        var target = Correlations().Target();
        var points = Enumerable
            .Range(0, 2000)
            .Select(seed => target.Space.AtUnconstrained(target.DrawFromPrior(RandomStream.FromSeed(seed))))
            .ToArray();
        double Constant(Point point)
        {
            var matrix = CreateMatrix.Dense(Size, Size, (row, column) =>
                row == column
                    ? 1
                    : point.Values[Math.Max(row, column) * (Math.Max(row, column) - 1) / 2 + Math.Min(row, column)]
            );
            return point.LogPrior - (concentration - 1) * matrix.Cholesky().DeterminantLn;
        }

        Assert.All(points.Take(20), point => Assert.Equal(Constant(points[0]), Constant(point), 1e-8));
        MonteCarlo.AssertMean(
            1 / (2 * concentration + Size - 1),
            points.Select(point => Math.Pow(point.Values[^1], 2))
        );

        IEnumerable<Checkpoint> Correlations()
        {
            yield return Parameter(Lkj(Size, concentration), out Real[,] correlation);
            yield return Observe(Normal(correlation[3, 3], 1), 0);
        }
    }

    private static Dataset Read(string text) =>
        Dataset.Read(new MemoryStream(System.Text.Encoding.UTF8.GetBytes(text)));
}
