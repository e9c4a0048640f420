using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// The exact likelihood of a model that is linear-Gaussian or has no draws, its derivatives, and exact draws of its
/// paths. A <see cref="PassProgram"/> gives the numbers. Wherever that is in doubt, the square-root
/// <see cref="KalmanPass"/> is the judge, and finds the site of a fault.
/// </summary>
internal sealed class KalmanEstimator(ModelEngine engine) : SmoothEstimator
{
    private readonly ConditionalWeakTable<RecordedModel, KalmanPass> passes = [];
    private readonly ConditionalWeakTable<RecordedModel, Runners> ofBranches = [];
    private readonly SharedPrograms shared = SharedPrograms.Of(engine.Model);
    private Runners? general;
    private KalmanPass? latest;

    /// <summary>
    /// Any but the exact one gives an approximation, which no sampler or fit may pass off as the likelihood.
    /// </summary>
    public KalmanVariant Variant { get; init; }

    /// <summary>How often it has had to find derivatives by differences, which are slower and less exact.</summary>
    public int Differenced { get; private set; }

    public override string LastFailure => latest?.DescribeFailure() ?? "";

    /// <summary>
    /// Null where the exact likelihood applies. Otherwise a clause that names the site, such as "the sd of 'y'
    /// (Model.cs:9) depends on a draw".
    /// </summary>
    public static string? Objection(RecordedModel recording) =>
        Linearity.NotNormal(recording) ?? Linearity.NotLinear(recording);

    public static bool Admits(RecordedModel recording, KalmanVariant variant) =>
        (variant == KalmanVariant.Exact ? Objection(recording) : Linearity.NotNormal(recording)) is null;

    /// <summary>Moves to some parameter values, and refuses a model that is not admitted there.</summary>
    public KalmanPass PassAt(double[] parameters)
    {
        var executor = engine.At(parameters);
        if (executor is not ColumnExecutor { Recording: var recording } || !passes.TryGetValue(recording, out var pass))
        {
            recording = engine.Recorded(parameters, "A Kalman filter", "ParticleFilter").Recording;
            pass = new KalmanPass(engine, recording, Variant);
            passes.Add(recording, pass);
        }

        return latest = pass;
    }

    public override double LogAt(double[] parameters, RunNoise noise)
    {
        // A model that branches may need a new recording at every point, and a program would then cost more than it
        // saves.
        var runner = GeneralAt(parameters)?.Pass;
        if (runner is { Program.IsQuick: true } && runner.Value(parameters) is { IsSound: true } outcome)
            return outcome.LogLikelihood;
        var pass = PassAt(parameters);
        return DirectValues.LogLikelihood(pass.Recording) is { } sum && double.IsFinite(sum) ? sum : pass.Run();
    }

    public override LikelihoodSlope? GradientAt(double[] values)
    {
        var found = RunnersAt(values).Pass?.Gradient(values);
        var (logLikelihood, isTrusted) = Judge(found?.Outcome, values);
        if (!double.IsFinite(logLikelihood))
            return null;
        return isTrusted && found is { Gradient: var gradient } && Array.TrueForAll(gradient, double.IsFinite)
            ? new LikelihoodSlope(logLikelihood, gradient)
            : new LikelihoodSlope(logLikelihood, Differences().Gradient(values));
    }

    public override double[,]? InformationAt(double[] values)
    {
        var found = RunnersAt(values).Information?.Run(values);
        var (logLikelihood, isTrusted) = Judge(found?.Outcome, values);
        if (!double.IsFinite(logLikelihood))
            return null;
        return isTrusted && found is { Information: var information } && information.Cast<double>().All(double.IsFinite)
            ? information
            : Differences().Information(values);
    }

    public override Trajectory DrawPath(double[] parameters, RunNoise noise, RandomStream random)
    {
        var pass = PassAt(parameters);
        if (!pass.Recording.HasDraws)
            return pass.Recording.Whole(
                new Trajectory(pass.Recording.Layout, DirectValues.Reports(pass.Recording)),
                random
            );
        List<FilteredStretch> history = [];
        if (double.IsNegativeInfinity(pass.Run(history)))
            throw new ModelException($"No path can be drawn. {LastFailure}");
        var path = new Trajectory(
            pass.Recording.Layout,
            new KalmanSmoother(pass.Recording, history).Draw(new RandomSequence(random))
        );
        return pass.Recording.Whole(pass.Omitted.Any() ? engine.At(parameters).Refresh(path) : path, random.Child(-1));
    }

    public override double CostAt(double[] values)
    {
        const double Step = 100;
        return GeneralAt(values)?.Pass?.Program is { IsQuick: true } program
            ? program.Steps.Prepend(program.Prelude).Sum(step => Step + step.Forward.Cost)
            : PassCost.OfExact(PassAt(values).Recording);
    }

    /// <summary>The program that gives the derivatives at some values, if one does.</summary>
    public PassProgram? ProgramAt(double[] values) => RunnersAt(values).Pass?.Program;

    private DifferencedPass Differences()
    {
        Differenced++;
        return new DifferencedPass(PassAt);
    }

    /// <summary>A run that is in doubt is trusted if the square-root filter gives the same likelihood.</summary>
    private (double LogLikelihood, bool IsTrusted) Judge(PassOutcome? outcome, double[] values)
    {
        if (outcome is { IsSound: true } sound)
            return (sound.LogLikelihood, true);
        var logLikelihood = PassAt(values).Run();
        var tolerance = 1e-6 + 1e-10 * Math.Abs(logLikelihood);
        return (
            logLikelihood,
            outcome is { IsFinite: true } run && Math.Abs(run.LogLikelihood - logLikelihood) <= tolerance
        );
    }

    /// <summary>What serves at all parameter values. Null if the model branches on them, or reads them.</summary>
    private Runners? GeneralAt(double[] values)
    {
        if (general is not null)
            return general;
        if (!shared.TryFind(Variant, out var program))
        {
            var recording = PassAt(values).Recording;
            if (recording.Shared.FirstRead is not null)
                return null;
            program = shared.FindOrWrite(Variant, () => Write(Folded(recording)));
        }

        return general = new Runners(program, engine.Model.Limits);
    }

    private Runners RunnersAt(double[] values) =>
        GeneralAt(values)
        ?? ofBranches.GetValue(PassAt(values).Recording, recording => new Runners(
            recording.Shared.ReadsNumbers ? null : Write(recording),
            engine.Model.Limits
        ));

    /// <summary>The engine folds a model without draws only where it is long.</summary>
    private RecordedModel Folded(RecordedModel recording) =>
        recording.HasDraws || recording.Shared.HasOverflowed
            ? recording
            : engine.Record(Folding.Always).Recording ?? recording;

    private PassProgram? Write(RecordedModel recording) =>
        PassWriter.Write(recording, Variant, engine.Values.Length, engine.Model.Limits.Cancellation);

    /// <summary>This thread's memory for running a program, if there is one.</summary>
    private sealed class Runners(PassProgram? program, Limits limits)
    {
        public PassRunner? Pass { get; } = program is null ? null : new PassRunner(program, limits);

        public InformationPass? Information => field ??= program is null ? null : new InformationPass(program, limits);
    }
}
