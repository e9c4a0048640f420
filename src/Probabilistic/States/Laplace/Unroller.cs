using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Writes a recording out in full, and chooses its latent variables. A normal draw that follows earlier ones is a
/// variable itself, which keeps a chain sparse. Any other draw is a function of its standardised noise, which stays
/// regular as its spread goes to zero. Either way the expansion is that in the noise, so it holds where a spread depends
/// on the state (Thygesen 2025).
/// </summary>
internal sealed class Unroller
{
    private readonly RecordedModel recording;
    private readonly UnrolledModel model;
    private readonly bool[]?[] neededNodes;
    private int[] state = [];
    private int[] values = [];
    private int stretch;

    private Unroller(RecordedModel recording)
    {
        this.recording = recording;
        model = new UnrolledModel(recording);
        neededNodes = new bool[recording.Shapes.Count][];
    }

    private Shape Shape { get; set; } = null!;

    /// <param name="recording">One that <see cref="Smoothness"/> admits. The result keeps it.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static UnrolledModel Unroll(RecordedModel recording, CancellationToken cancellation)
    {
        var unroller = new Unroller(recording);
        for (; unroller.stretch < recording.Length; unroller.stretch++)
        {
            cancellation.ThrowIfCancellationRequested();
            unroller.Play();
        }

        unroller.model.AddTerm(0);
        return unroller.model;
    }

    private static bool IsChosenHere(Effect draw) => !draw.HasProposal && draw.Law is Law.Normal or Law.Diffuse;

    /// <summary>The operands that are read, which leaves out the densities of draws.</summary>
    private static IEnumerable<int> Read(Effect effect) =>
        effect.IsWeighted ? [effect.LogDensity]
        : effect.HasProposal ? [effect.Value, effect.Correction]
        : effect.Kind == EffectKind.Draw && effect.IsGaussian ? [effect.Value, effect.Mean, effect.Sd]
        : [effect.Value];

    private static bool[] Needed(Shape shape)
    {
        var pattern = shape.Pattern;
        var needed = new bool[pattern.Nodes.Length];
        foreach (var operand in pattern.Effects.SelectMany(Read).Concat(shape.Outputs).Where(operand => operand >= 0))
            needed[operand] = true;

        for (var index = needed.Length - 1; index >= 0; index--)
        {
            var node = pattern.Nodes[index];
            if (!needed[index] || (node.Operation == Operation.Marker && IsChosenHere(pattern.Effects[node.Tag])))
                continue;

            for (var operand = 0; operand < node.Operation.Arity(); operand++)
                if (node[operand] >= 0)
                    needed[node[operand]] = true;
        }

        return needed;
    }

    private void Play()
    {
        Shape = recording.ShapeOf(stretch);
        var needed = neededNodes[Shape.Number] ??= Needed(Shape);
        if (values.Length < needed.Length)
            values = new int[needed.Length];

        var played = 0;
        void PlayThrough(int last)
        {
            for (; played <= last; played++)
                if (needed[played])
                    values[played] = Compute(Shape.Pattern.Nodes[played]).Node;
        }

        foreach (var effect in Shape.Pattern.Effects)
        {
            PlayThrough(
                effect.IsWeighted ? effect.LogDensity
                : effect.HasProposal ? effect.Correction
                : effect.Value
            );
            if (effect.IsWeighted || effect.HasProposal)
                model.AddTerm(ValueOf(effect.IsWeighted ? effect.LogDensity : effect.Correction));

            if (effect.IsReported)
                model.Reports.Add(Id(effect.Value));
        }

        PlayThrough(needed.Length - 1);
        state = Array.ConvertAll(Shape.Outputs, output => output >= 0 ? values[output] : state[~output]);
    }

    private Real ValueOf(int operand) => new(model, Id(operand));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Id(int operand) =>
        operand >= 0 ? values[operand]
        : !Pattern.IsImport(operand) ? ~Shape.Pattern.Inputs[Pattern.IndexOf(operand)][recording[stretch].Use]
        : Shape.Imports[Pattern.IndexOf(operand)] is >= 0 and var place ? state[place]
        : model.Id(double.NaN);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Real Compute(Node node)
    {
        var arity = node.Operation.Arity();
        return node.Operation switch
        {
            Operation.Marker when Shape.Pattern.Effects[node.Tag] is var draw && IsChosenHere(draw) => Draw(draw),
            Operation.Marker => ValueOf(node.First),
            Operation.NormalNoise => StandardNormal(),
            Operation.UniformNoise => Exp(Real.Apply(Operation.NormalLogCdf, StandardNormal())),
            Operation.GammaNoise => LogOfGamma(ValueOf(node.First)),
            _ => model.Record(
                new Node(
                    node.Operation,
                    Id(node.First),
                    arity > 1 ? Id(node.Second) : 0,
                    arity > 2 ? Id(node.Third)
                        : node.Operation == Operation.Custom ? node.Tag
                        : 0
                )
            ),
        };
    }

    private Real Draw(Effect draw)
    {
        if (draw.Law == Law.Diffuse)
            return model.AddLatent(centre: 0, spread: 0, stretch);

        var (mean, sd) = (ValueOf(draw.Mean), ValueOf(draw.Sd));
        if (!IsCentred(draw, mean.Node, sd.Node))
            return mean + If(sd >= 0, sd, double.NaN) * StandardNormal();

        var value = model.AddLatent(mean, sd, stretch);
        var scaled = (value - mean) * Gaussian.Sharpness(sd);
        model.AddTerm(-(scaled * scaled), Gaussian.LogPeak(sd));
        return value;
    }

    /// <summary>The entries of one vector are no chain, and their correlation may go to 1.</summary>
    private bool IsCentred(Effect draw, int mean, int sd)
    {
        if (sd < 0 && recording.Shared.ValueOf(~sd) == 0)
            return false;

        var earliest = Math.Min(model.EarliestStretch(mean), model.EarliestStretch(sd));
        return earliest == int.MaxValue
            ? sd < 0 && recording.Shared.At(~sd).IsPlain
            : earliest < stretch || !draw.Site.IsLaterEntry;
    }

    private Real StandardNormal()
    {
        var value = model.AddLatent(centre: 0, spread: 1, stretch);
        model.AddTerm(-0.5 * value * value, -Special.HalfLogTwoPi);
        return value;
    }

    private Real LogOfGamma(Real shape)
    {
        var value = model.AddLatent(Log(shape), 1 / Sqrt(shape), stretch);
        model.AddTerm(shape * value - Exp(value) - LogGamma(shape));
        return value;
    }
}
