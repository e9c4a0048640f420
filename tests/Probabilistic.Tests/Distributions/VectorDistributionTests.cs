using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Textbook = MathNet.Numerics.Distributions;

namespace Probabilistic.Tests;

public class VectorDistributionTests
{
    private const double Missing = double.NaN;
    private static readonly double[] Mean = [1, -2, 0.5];
    private static readonly double[,] Covariance =
    {
        { 2, 0.6, -0.4 },
        { 0.6, 1, 0.3 },
        { -0.4, 0.3, 1.5 },
    };

    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    [Theory, MemberData(nameof(Executors))]
    public void A_normal_vector_has_the_marginal_density_of_the_entries_present(Execution execution)
    {
        double[] values = [0.3, -1, 2];
        for (var pattern = 1; pattern < 8; pattern++)
        {
            int[] present = [.. Enumerable.Range(0, 3).Where(index => (pattern >> index & 1) == 1)];
            var covariance = Matrix<double>.Build.Dense(present.Length, present.Length, (row, column) =>
                Covariance[present[row], present[column]]
            );
            var gap = Vector<double>.Build.DenseOfEnumerable(present.Select(index => values[index] - Mean[index]));
            var exact = -0.5 * (gap * covariance.Solve(gap) + Math.Log((2 * Math.PI * covariance).Determinant()));
            double?[] data = [.. values.Select((value, index) => present.Contains(index) ? value : (double?)null)];
            Assert.Equal(
                exact,
                MultivariateNormal(Mean, Covariance).LogDensity([.. data.Select(value => value ?? Missing)]).Value,
                1e-12
            );
            Assert.Equal(
                exact,
                Filter(execution).Run([Observe(MultivariateNormal(Mean, Covariance), data)]).LogLikelihood,
                1e-12
            );
        }

        Assert.Equal(
            0,
            Filter(execution).Run([Observe(MultivariateNormal(Mean, Covariance), (double[]?)null)]).LogLikelihood
        );
    }

    /// <summary>Rounding leaves some three digits of the smallest variances.</summary>
    [Theory, InlineData(2, 1), InlineData(2, 1e-7), InlineData(3, 1), InlineData(4, 3e5)]
    public void A_nearly_singular_covariance_has_its_density(int size, double unit)
    {
        const double Correlation = 1 - 1e-13;
        Real[,] Matrix(Real correlation)
        {
            var matrix = new Real[size, size];
            for (var row = 0; row < size; row++)
            for (var column = 0; column < size; column++)
                matrix[row, column] = unit * unit * (row == column ? 1 : correlation);
            return matrix;
        }

        double[] values = [.. Enumerable.Repeat(0.5 * unit, size)];
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 1), out var correlation);
            yield return Observe(MultivariateNormal(new double[size], Matrix(correlation)), values);
        }

        var along = 1 + (size - 1) * Correlation;
        var logDeterminant = Math.Log(along) + (size - 1) * Math.Log(1 - Correlation);
        var exact = -0.5 * (size * Math.Log(Math.Tau * unit * unit) + logDeterminant + 0.25 * size / along);
        Assert.Equal(
            exact,
            MultivariateNormal(new double[size], Matrix(Correlation)).LogDensity([.. values]).Value,
            0.01
        );
        Assert.Equal(exact, Filter(Execution.Columns).Likelihood(Model()).LogAt(("correlation", Correlation)), 0.01);
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_singular_covariance_keeps_draws_on_its_line(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(double[] direction)
        {
            yield return Sample(Uniform(1, 2), out var variance);
            var (constant, drawn) = (new double[4, 4], new Real[4, 4]);
            for (var entry = 0; entry < 16; entry++)
                drawn[entry / 4, entry % 4] =
                    variance * (constant[entry / 4, entry % 4] = direction[entry / 4] * direction[entry % 4]);
            yield return Sample(MultivariateNormal(new double[4], constant), out var x);
            yield return Sample(MultivariateNormal(new double[4], drawn), out var z);
            for (var index = 1; index < 4; index++)
                yield return Track(
                    Abs(x[index] / direction[index] - x[0] / direction[0])
                        + Abs(z[index] / direction[index] - z[0] / direction[0]),
                    "gap"
                );
        }

        var states = Filter(execution).Run(Model([0.1, 0.3, 0.7, 1.9])).States;
        Assert.All(states["gap"].Mean, gap => Assert.Equal(0, gap, 1e-12));
        MonteCarlo.AssertNear(1.9, states["x[3]"].Sd[0], 1.9 / Math.Sqrt(2 * 1000));
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_matrix_that_is_no_covariance_is_an_error(Execution execution)
    {
        double[][,] matrices =
        [
            new double[,]
            {
                { 1, 2 },
                { 2, 1 },
            },
            new double[,]
            {
                { 1, 0.5 },
                { 0.1, 1 },
            },
            new double[,]
            {
                { 0, 1 },
                { 1, 1 },
            },
            new double[,]
            {
                { 1, 0 },
                { 0, -1 },
            },
        ];
        Assert.All(matrices, matrix =>
            Assert.Contains(
                "'x[1]'",
                Assert
                    .Throws<ModelException>(() =>
                        Filter(execution).Run(Drawn(MultivariateNormal(new double[2], matrix)))
                    )
                    .Message
            )
        );
    }

    [Fact]
    public void Sizes_that_disagree_are_errors()
    {
        Assert.Contains(
            "must be 2 × 2",
            Assert.Throws<ModelException>(() => MultivariateNormal(new double[2], Covariance)).Message
        );
        Assert.Contains(
            "has 2 entries, but its distribution has 3",
            Assert.Throws<ModelException>(() => Observe(MultivariateNormal(Mean, Covariance), new double[2])).Message
        );
        Assert.Contains("no entries", Assert.Throws<ModelException>(() => Categorical(Array.Empty<double>())).Message);
    }

    [Fact]
    public void Drawn_and_simulated_vectors_have_the_covariance_whatever_the_data()
    {
        static IEnumerable<Checkpoint> Model(double[] y)
        {
            for (var time = 0; time < 3000; time++)
            {
                yield return Sample(MultivariateNormal(Mean, Covariance), out var x);
                yield return Observe(MultivariateNormal(Mean, Covariance), y);
            }
        }

        var path = Model([Missing, 100, -100]).Simulate(seed: 1);
        foreach (var name in new[] { "x", "y" })
            for (var row = 0; row < 3; row++)
            for (var column = 0; column <= row; column++)
                MonteCarlo.AssertMean(
                    Covariance[row, column],
                    path[$"{name}[{row}]"]
                        .Zip(path[$"{name}[{column}]"], (first, second) =>
                            (first - Mean[row]) * (second - Mean[column])
                        )
                );
    }

    [Fact]
    public void A_multinomial_has_the_textbook_mass()
    {
        var counts = Multinomial(5, [2.0, 3, 5]);
        for (var first = 0; first <= 5; first++)
        for (var second = 0; first + second <= 5; second++)
        {
            var exact = new Textbook.Multinomial([0.2, 0.3, 0.5], 5).ProbabilityLn([first, second, 5 - first - second]);
            Assert.Equal(exact, counts.LogDensity(first, second, 5 - first - second).Value, 1e-12);
            Assert.Equal(exact, counts.LogDensity(Missing, second, 5 - first - second).Value, 1e-12);
        }

        Assert.Equal(Textbook.Binomial.PMFLn(0.3, 5, 2), counts.LogDensity(Missing, 2, Missing).Value, 1e-12);
        Assert.All<double[]>(
            [
                [1, 1, 1],
                [4, 4, 0],
                [-1, 3, 3],
                [0.5, 1.5, 3],
            ],
            impossible => Assert.Equal(double.NegativeInfinity, counts.LogDensity(impossible).Value)
        );
    }

    [Fact]
    public void A_Dirichlet_has_the_textbook_density()
    {
        var shares = Dirichlet(2, 0.7, 3.5);
        Assert.Equal(
            new Textbook.Dirichlet([2, 0.7, 3.5]).DensityLn([0.2, 0.1, 0.7]),
            shares.LogDensity(0.2, 0.1, 0.7).Value,
            1e-12
        );
        Assert.Equal(Textbook.Beta.PDFLn(0.7, 5.5, 0.1), shares.LogDensity(Missing, 0.1, Missing).Value, 1e-12);
        Assert.All<double[]>(
            [
                [0.2, 0.2, 0.2],
                [0.7, 0.7, -0.4],
                [-0.1, 0.4, 0.7],
            ],
            impossible => Assert.Equal(double.NegativeInfinity, shares.LogDensity(impossible).Value)
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void Drawn_counts_and_shares_have_their_means_and_totals(Execution execution)
    {
        foreach (var (distribution, total) in new[] { (Multinomial(40, [2.0, 3, 5]), 40), (Dirichlet(2, 3, 5), 1) })
        {
            var states = Filter(execution).Run(Drawn(distribution)).States;
            foreach (var (index, share) in new[] { 0.2, 0.3, 0.5 }.Index())
                MonteCarlo.AssertNear(
                    share * total,
                    states[$"x[{index}]"].Mean[0],
                    states[$"x[{index}]"].Sd[0] / Math.Sqrt(1000)
                );
            Assert.Equal(total, states["total"].Mean[0], 1e-12);
            Assert.Equal(0, states["total"].Sd[0], 1e-6);
        }
    }

    [Theory, MemberData(nameof(Executors))]
    public void Draws_of_a_sparse_Dirichlet_have_a_finite_density(Execution execution)
    {
        var model = Drawn(Dirichlet(0.01, 0.01, 0.01, 0.01, 0.01));
        var densities = new LikelihoodEvaluator { Execution = execution }
            .Density(model)
            .LogAt([.. Enumerable.Range(0, 100).Select(seed => model.Simulate(seed))]);
        Assert.All(densities, density => Assert.True(double.IsFinite(density)));
    }

    [Fact]
    public void The_conditionals_of_an_inverse_Wishart_multiply_to_its_density()
    {
        const double Df = 6.5;
        var value = Matrix<double>.Build.DenseOfArray(
            new[,]
            {
                { 1, -0.3, 0.2 },
                { -0.3, 0.8, 0.1 },
                { 0.2, 0.1, 0.5 },
            }
        );
        var (scale, entries, sum) = (Matrix<double>.Build.DenseOfArray(Covariance), new Real[3, 3], 0.0);
        for (var row = 0; row < 3; row++)
        for (var column = 0; column <= row; column++)
        {
            sum += InverseWishart(Df, Covariance).Entry(row, column, entries).LogDensity(value[row, column]).Value;
            entries[row, column] = entries[column, row] = value[row, column];
        }

        var logGamma =
            1.5 * Math.Log(Math.PI) + Enumerable.Range(0, 3).Sum(index => SpecialFunctions.GammaLn(0.5 * (Df - index)));
        Assert.Equal(
            0.5 * Df * Math.Log((scale / 2).Determinant())
                - logGamma
                - 0.5 * (Df + 4) * Math.Log(value.Determinant())
                - 0.5 * (scale * value.Inverse()).Trace(),
            sum,
            1e-11
        );
    }

    [Fact]
    public void Simulated_vector_and_matrix_parameters_have_their_prior_means()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(InverseWishart(14, Covariance), out var noise);
            yield return Parameter(Dirichlet(2, 3, 5), out var share);
        }

        Trajectory[] paths = [.. Enumerable.Range(0, 400).Select(seed => Model().Simulate(seed))];
        for (var row = 0; row < 3; row++)
        {
            MonteCarlo.AssertMean(new[] { 0.2, 0.3, 0.5 }[row], paths.Select(path => path[$"share[{row}]"][0]));
            for (var column = 0; column <= row; column++)
                MonteCarlo.AssertMean(
                    Covariance[row, column] / 10,
                    paths.Select(path => path[$"noise[{row},{column}]"][0])
                );
        }
    }

    private static ParticleFilter Filter(Execution execution) => new() { Seed = 1, Execution = execution };

    private static IEnumerable<Checkpoint> Drawn(VectorDistribution distribution)
    {
        yield return Sample(distribution, out var x);
        yield return Track(x.Aggregate((sum, entry) => sum + entry), "total");
    }
}
