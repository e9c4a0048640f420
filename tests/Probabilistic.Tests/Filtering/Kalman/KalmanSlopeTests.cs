namespace Probabilistic.Tests;

/// <summary>
/// The program of an exact pass, and its derivatives, against the square-root filter and closed forms.
/// </summary>
public class KalmanSlopeTests
{
    public static TheoryData<KalmanVariant, bool, bool> Kinds =>
        new()
        {
            { KalmanVariant.Exact, true, true },
            { KalmanVariant.Extended, false, true },
            { KalmanVariant.Unscented, false, true },
            { KalmanVariant.Exact, false, false },
            { KalmanVariant.Unscented, false, false },
        };

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Random_models_agree_with_differences_of_the_square_root_filter(
        KalmanVariant variant,
        bool isLinear,
        bool hasDraws
    )
    {
        for (var seed = 0; seed < 12; seed++)
        {
            var (estimator, point) = Prepare(SlopeCases.RandomModel(seed, isLinear, hasDraws, 24), variant);
            AssertAgreesWithDifferences(estimator, point);
            Assert.Equal(0, estimator.Differenced);
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Compiled_code_gives_the_bits_of_the_interpreter(KalmanVariant variant, bool isLinear, bool hasDraws)
    {
        var (estimator, point) = Prepare(SlopeCases.RandomModel(1, isLinear, hasDraws, 200), variant);
        double[] All() =>
            [
                estimator.LogAt(point, null!),
                .. estimator.GradientAt(point)!.Gradient,
                .. estimator.InformationAt(point)!.Cast<double>(),
            ];

        var interpreted = All();
        var program = estimator.ProgramAt(point)!;
        var commonest = program.Kinds.MaxBy(kind => program.Steps.Count(step => step == kind))!;
        ScalarRoutine[] routines = [commonest.Forward, commonest.Reverse, commonest.Tangents.Values];
        Assert.DoesNotContain(routines, routine => routine.IsCompiled);
        for (var run = 0; run < 500 && !routines.All(routine => routine.IsCompiled); run++)
            All();
        Assert.All(routines, routine => Assert.True(routine.IsCompiled));
        Assert.Equal(interpreted, All());
    }

    [Fact]
    public unsafe void Every_operation_compiles_to_its_meaning()
    {
        double[] corners = [0, 1, -1, 0.3, 7, double.NaN, double.PositiveInfinity, double.NegativeInfinity];
        var operations = Enum.GetValues<Operation>()
            .Where(operation =>
                operation.Arity() > 0
                && !operation.IsNoise()
                && operation is not (Operation.Custom or Operation.Argument)
            )
            .ToArray();
        ScalarInstruction Instruction(Operation operation, int index) =>
            new(operation, new(Area.Results, index), new(Area.State, 0), new(Area.State, 1), new(Area.State, 2), 0, 0);
        var body = ScalarCompiler.Compile(
            [.. operations.Append(Operation.Custom).Select(Instruction)],
            [],
            [Math.Cbrt],
            isCareful: true
        );

        var areas = stackalloc double*[Place.Areas];
        var operands = stackalloc double[3];
        var results = stackalloc double[operations.Length + 1];
        areas[(int)Area.State] = operands;
        areas[(int)Area.Results] = results;
        foreach (var first in corners)
        foreach (var second in corners)
        foreach (var third in corners)
        {
            (operands[0], operands[1], operands[2]) = (first, second, third);
            body(areas);
            foreach (var (index, operation) in operations.Index())
                Assert.Equal(operation.Apply(first, second, third), results[index]);
            Assert.Equal(Math.Cbrt(first), results[operations.Length]);
        }
    }

    [Fact]
    public void A_regression_has_the_textbook_gradient_and_information()
    {
        double[] readings = [1, 2.5, 2, 4.5, 3];
        var (estimator, point) = Prepare(SlopeCases.Readings((slope, sd, time) => Normal(slope * time, sd), readings));
        double[] errors = [.. readings.Select((reading, time) => reading - 0.4 * time)];
        AssertClose(
            [errors.Select((error, time) => error * time).Sum() / 4, errors.Sum(error => error * error) / 8 - 2.5],
            estimator.GradientAt(point)!.Gradient,
            1e-13
        );
        AssertClose([30 / 4.0, 0, 0, 2 * 5 / 4.0], estimator.InformationAt(point)!.Cast<double>(), 1e-13);
    }

    [Fact]
    public void Families_have_their_expected_information()
    {
        static void Check(Func<Real, Real, Distribution> distribution, double each)
        {
            var model = SlopeCases.Readings((first, second, _) => distribution(first, second), [1, 1, 1]);
            var (estimator, point) = Prepare(model);
            Assert.Equal(3 * each, estimator.InformationAt(point)![0, 0], 1e-12);
        }

        Check((mean, _) => Poisson(mean), 1 / 0.4);
        Check((chance, _) => Bernoulli(chance), 1 / 0.24);
        Check((chance, _) => Binomial(9, chance), 9 / 0.24);
        Check((mean, size) => NegativeBinomialByMean(mean, size), 1 / 0.48);
        Check((mean, sd) => LogNormal(mean, sd), 1 / 4.0);

        // With no form of its own, it is the square of the score.
        Check((rate, _) => Exponential(rate), Math.Pow(1 / 0.4 - 1, 2));
    }

    [Fact]
    public void Counts_have_the_gradient_of_their_likelihood()
    {
        var (estimator, point) = Prepare(
            SlopeCases.Readings((mean, size, time) => NegativeBinomialByMean(mean * time, size), [0, 0, 3, 1, 0, 2000])
        );
        AssertAgreesWithDifferences(estimator, point);
        Assert.Equal(0, estimator.Differenced);
    }

    [Fact]
    public void Infinite_slopes_that_do_not_count_leave_the_gradient_exact()
    {
        static Distribution Awkward(Real first, Real sd, int time)
        {
            var dose = first * (time % 3);
            var mean = If(dose > 0.5, Log(dose - 0.5), first) + Sqrt(dose) + Pow(dose, 0.3 * sd) + Abs(dose);
            return Normal(mean + Sqrt(Max(first - 1, 0)), sd);
        }

        var (estimator, point) = Prepare(
            SlopeCases.Readings(Awkward, [.. Enumerable.Range(0, 900).Select(SlopeCases.Wave)])
        );

        // Enough runs to reach the compiled code, whose quick form gives NaN here.
        var first = estimator.GradientAt(point)!.Gradient;
        for (var run = 0; run < 12; run++)
            Assert.Equal(first, estimator.GradientAt(point)!.Gradient);
        AssertAgreesWithDifferences(estimator, point);
        Assert.Equal(0, estimator.Differenced);
    }

    [Fact]
    public void An_infinite_slope_at_an_edge_gives_a_finite_gradient_that_points_inward()
    {
        var (estimator, _) = Prepare(SlopeCases.Readings((first, sd, _) => Normal(Pow(first, 0.5), sd), [1, 2]));
        Assert.InRange(estimator.GradientAt([0, 2])!.Gradient[0], 1, double.MaxValue);
        Assert.All(estimator.InformationAt([0, 2])!.Cast<double>(), entry => Assert.True(double.IsFinite(entry)));
    }

    [Theory]
    [InlineData(1, 0, false)]
    [InlineData(1e4, 1, false)]
    [InlineData(1e12, 1, true)]
    public void Exact_readings_and_diffuse_priors_keep_their_digits(double priorSd, double sensorScale, bool loses)
    {
        var (estimator, point) = Prepare(SlopeCases.Level(priorSd, sensorScale));
        AssertAgreesWithDifferences(estimator, point);
        Assert.Equal(loses, estimator.Differenced > 0);
    }

    [Fact]
    public void A_difference_of_diffuse_states_keeps_its_digits()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var sd, start: 0.5);
            yield return Sample(Normal(0, 1e9), out var common);
            yield return Sample(Normal(common, sd), out var other);
            yield return Observe(Normal(other, 1), double.NaN);
            yield return Sample(Normal(other - common, 1), out var gap);
            yield return Observe(Normal(gap, 1), double.NaN);
            yield return Sample(Normal(gap, 1), out var later);
            yield return Observe(Normal(later, 1), 0);
        }

        var (estimator, point) = Prepare(Model());
        Assert.Equal(-0.5 * Math.Log(2 * Math.PI * 3.25), estimator.LogAt(point, null!), 1e-6);
    }

    [Fact]
    public void A_model_that_branches_or_reads_a_parameter_has_the_gradient_of_each_side()
    {
        static Distribution Branching(Real first, Real sd, int time) =>
            first > 0 ? Normal(first * time, sd) : Normal(first * first, sd);
        var (estimator, _) = Prepare(SlopeCases.Readings(Branching, [1, 2, 4]));
        foreach (var first in (double[])[0.4, -0.7, 1.1])
            AssertAgreesWithDifferences(estimator, [first, 2]);
        Assert.Equal(0, estimator.Differenced);

        (estimator, var point) = Prepare(SlopeCases.Readings((first, sd, _) => Normal(3 * first.Value, sd), [2]));
        Assert.Equal(3 * 0.8 / 4, estimator.GradientAt(point)!.Gradient[0], 1e-8);
        Assert.Equal(9 / 4.0, estimator.InformationAt(point)![0, 0], 1e-8);
    }

    [Fact]
    public void An_impossible_point_has_no_slope_and_an_illegal_one_names_its_site()
    {
        var (estimator, _) = Prepare(SlopeCases.Readings((mean, _, _) => Poisson(mean), [0, 2]));
        Assert.Null(estimator.GradientAt([0, 1]));
        Assert.Null(estimator.InformationAt([0, 1]));
        Assert.Contains("'y'", Assert.Throws<ModelException>(() => estimator.GradientAt([-1, 1])).Message);
        (estimator, _) = Prepare(SlopeCases.Level(1, 1));
        Assert.Throws<ModelException>(() => estimator.LogAt([0.8, -0.5], null!));
    }

    [Fact]
    public void A_long_recursion_takes_a_few_numbers_a_reading()
    {
        (int Graph, int Code, int Data) Sizes(int length)
        {
            var (estimator, point) = Prepare(SlopeCases.Pendulum(length));
            var program = estimator.ProgramAt(point)!;
            Assert.Equal(StepWriter.FirstMean + 2, program.StateCount);
            var code = program.Parts.Sum(part => part.Forward.Length);
            return (estimator.PassAt(point).Recording.Shared.Count, code, program.Data.Length);
        }

        // A reading keeps its value and the input at three times in each of four steps. The graph scales each input.
        var (shorter, longer) = (Sizes(3000), Sizes(6000));
        Assert.Equal(shorter.Code, longer.Code);
        Assert.Equal(13 * 3000, longer.Data - shorter.Data);
        Assert.InRange(longer.Graph - shorter.Graph, 0, 25 * 3000);
    }

    [Fact]
    public void A_folded_recording_means_the_same_to_every_method()
    {
        var model = SlopeCases.Pendulum(2500);
        var (estimator, point) = Prepare(model);
        Assert.True(estimator.PassAt(point).Recording.Shared.HasOverflowed);
        (string, double)[] named = [("damping", 0.3), ("gain", 0.7), ("sd", 0.5)];
        var plain = new KalmanFilter().Run(model.Fix(named));
        Assert.Equal(plain.LogLikelihood, estimator.LogAt(point, null!), 1e-8);
        Assert.Equal(
            plain.LogLikelihood,
            new ParticleFilter { Particles = 2 }
                .Likelihood(model)
                .LogAt(named),
            1e-8
        );
        var path = estimator.DrawPath(point, null!, RandomStream.FromSeed(1));
        Assert.Equal(plain.States["state[0]"].Mean[^1], path.Values[^2], 1e-12);
        AssertAgreesWithDifferences(estimator, point);
    }

    [Fact]
    public void Engines_share_a_folded_recording_but_not_its_values()
    {
        var model = new KalmanFilter().Begin(SlopeCases.Pendulum(2500), default).Model;
        var first = new KalmanEstimator(new ModelEngine(model)).PassAt([0.3, 0.7, 0.5]);
        var before = first.Run();
        var estimator = new KalmanEstimator(new ModelEngine(model));
        var second = estimator.PassAt([0.5, 0.2, 1]);
        Assert.Same(first.Recording.Shapes, second.Recording.Shapes);
        Assert.Equal(estimator.LogAt([0.5, 0.2, 1], null!), second.Run(), 1e-8);
        Assert.Equal(before, first.Run());

        // Each may add nodes of its own, as the score does.
        var graphs = new[] { first, second }.Select(pass => pass.Recording.Shared).ToArray();
        int[] added = [graphs[0].Id(123.5), graphs[1].Id(456.5)];
        Assert.Equal(added[0], added[1]);
        Assert.Equal((123.5, 456.5), (graphs[0][added[0]].Constant, graphs[1][added[1]].Constant));
    }

    [Fact]
    public void Folding_is_given_up_where_the_model_then_draws_or_branches()
    {
        static IEnumerable<Checkpoint> Draws(Real last)
        {
            yield return Sample(Normal(last * last, 1), out var hidden);
            yield return Observe(Normal(hidden, 1), 0.5);
        }

        static IEnumerable<Checkpoint> Branches(Real last) => [Factor(last > 0 ? last : -last)];

        foreach (var end in (Func<Real, IEnumerable<Checkpoint>>[])[Draws, Branches])
        {
            var (estimator, point) = Prepare(SlopeCases.Pendulum(2000, end));
            Assert.False(estimator.PassAt(point).Recording.Shared.HasOverflowed);
            Assert.True(estimator.PassAt(point).Recording.Shared.Count > 1 << 18);
            (estimator, point) = Prepare(SlopeCases.Pendulum(20, end));
            AssertAgreesWithDifferences(estimator, point);
            Assert.Equal(0, estimator.Differenced);
        }
    }

    [Fact]
    public void A_pass_in_segments_has_the_same_gradient()
    {
        var (estimator, point) = Prepare(SlopeCases.RandomModel(3, isLinear: true, hasDraws: true, 50));
        var runner = new PassRunner(estimator.ProgramAt(point)!, new Limits(1, default)) { LongestTrail = 1 };
        Assert.Equal(estimator.GradientAt(point)!.Gradient, runner.Gradient(point).Gradient);
    }

    [Fact]
    public void Threads_share_a_program_and_its_passes_can_be_cancelled()
    {
        using var source = new CancellationTokenSource();
        var model = new KalmanFilter().Begin(SlopeCases.Pendulum(300), source.Token).Model;
        var point = model.Parameters.Provisional;
        KalmanEstimator[] estimators =
        [
            .. Enumerable.Range(0, 4).Select(_ => new KalmanEstimator(new ModelEngine(model))),
        ];
        var gradients = estimators
            .AsParallel()
            .SelectMany(estimator => Enumerable.Range(0, 10).Select(_ => estimator.GradientAt(point)!.Gradient))
            .ToArray();
        Assert.All(gradients, gradient => Assert.Equal(gradients[0], gradient));
        Assert.Same(estimators[0].ProgramAt(point), estimators[3].ProgramAt(point));

        source.Cancel();
        Assert.Throws<OperationCanceledException>(() => estimators[0].LogAt(point, null!));
        Assert.Throws<OperationCanceledException>(() => estimators[0].GradientAt(point));
        Assert.Throws<OperationCanceledException>(() => estimators[0].InformationAt(point));
    }

    private static (KalmanEstimator, double[]) Prepare(
        IEnumerable<Checkpoint> model,
        KalmanVariant variant = KalmanVariant.Exact
    )
    {
        var prepared = new KalmanFilter().Begin(model, default).Model;
        return (new KalmanEstimator(new ModelEngine(prepared)) { Variant = variant }, prepared.Parameters.Provisional);
    }

    /// <summary>Central differences of a relative step of 10⁻⁵ are good to about 10⁻⁸ of the largest entry.</summary>
    private static void AssertAgreesWithDifferences(KalmanEstimator estimator, double[] point)
    {
        var expected = estimator.PassAt(point).Run();
        var slope = estimator.GradientAt(point)!;
        AssertClose([expected, expected], [estimator.LogAt(point, null!), slope.LogLikelihood], 1e-11);
        var differences = new DifferencedPass(estimator.PassAt);
        AssertClose(differences.Gradient(point), slope.Gradient, 1e-6);
        AssertClose(
            differences.Information(point).Cast<double>(),
            estimator.InformationAt(point)!.Cast<double>(),
            1e-6
        );
    }

    private static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double share)
    {
        var tolerance = share * expected.Max(Math.Abs);
        Assert.Equal(expected, actual, (left, right) => Math.Abs(left - right) <= tolerance);
    }
}
