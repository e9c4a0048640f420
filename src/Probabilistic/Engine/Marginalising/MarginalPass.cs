using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Plays a recording with a plan's draws kept in a <see cref="Belief"/>. What becomes of the rest is up to the
/// subclass: it is recorded anew, or follows one path.
/// </summary>
internal abstract class MarginalPass(RecordedModel source, MarginalPlan plan, CancellationToken cancellation)
{
    // The operations on symbols of all cases in a whole pass, and those of one reported formula.
    private const double MostWork = 1e8;
    private const int LargestFormula = 2000;

    private bool[]?[] neededNodes = new bool[source.Shapes.Count][];
    private Term[] nodes = [];
    private double work;

    protected RecordedModel Source { get; private set; } = source;

    protected MarginalPlan Plan { get; set; } = plan;

    /// <summary>What the next stretch is handed.</summary>
    protected Term[] State { get; set; } = [];

    protected Belief Belief { get; set; } = plan.FirstBelief();

    /// <summary>The stretch that is being played.</summary>
    protected int Stretch { get; private set; }

    /// <summary>Whether reported values that the belief has no form for must be kept, to be drawn back.</summary>
    protected virtual bool KeepsFormulas => false;

    /// <summary>Goes on with the next segment of a stream.</summary>
    protected void Follow(RecordedModel segment)
    {
        State = [.. segment.Inherited.Select(place => State[place])];
        Source = segment;
        neededNodes = new bool[segment.Shapes.Count][];
        work = 0;
    }

    protected void Play(int stretch)
    {
        cancellation.ThrowIfCancellationRequested();
        Stretch = stretch;
        var shape = Source.ShapeOf(stretch);
        var effects = shape.Pattern.Effects;
        var needed = neededNodes[shape.Number] ??= Needed(shape);
        nodes = new Term[needed.Length];
        Begin();
        var taken = 0;
        foreach (var (index, node) in shape.Pattern.Nodes.Index())
        {
            for (; node.Operation == Operation.Marker && taken < node.Tag; taken++)
                Take(effects[taken]);
            if (needed[index])
                nodes[index] = node.Operation == Operation.Marker ? Draw(effects[node.Tag]) : Compute(node);
        }

        for (; taken < effects.Length; taken++)
            Take(effects[taken]);
    }

    /// <summary>Ends the stretch. Some more terms may be carried, and their next forms are returned.</summary>
    protected Term[] HandOn(params Term[] extra)
    {
        var outputs = Source.ShapeOf(Stretch).Outputs;
        Term[] all = [.. outputs.Select(output => output >= 0 ? nodes[output] : State[~output]), .. extra];
        Symbol[] live = [.. all.SelectMany(Formula.LeavesOf).Distinct()];
        (Belief, var carried) = Belief.HandOn(live);
        var forms = live.Zip(carried).ToDictionary();
        Term Next(Term term) =>
            term.Symbol switch
            {
                Formula formula => Term.Of(formula.With(Next)),
                { } own => forms.GetValueOrDefault(own, term),
                null => term,
            };
        State = [.. all[..outputs.Length].Select(Next)];
        return [.. all[outputs.Length..].Select(Next)];
    }

    protected Term ValueOf(int operand)
    {
        if (operand >= 0)
            return nodes[operand];
        var shape = Source.ShapeOf(Stretch);
        if (!Pattern.IsImport(operand))
            return Term.Of(Input(shape.Pattern.Inputs[Pattern.IndexOf(operand)][Source[Stretch].Use]));
        return shape.Imports[Pattern.IndexOf(operand)] is >= 0 and var place ? State[place] : Term.Of(double.NaN);
    }

    /// <summary>Is called when only what a stretch is handed has values.</summary>
    protected virtual void Begin() { }

    /// <summary>A node of the parameter graph.</summary>
    protected abstract Real Input(int node);

    protected abstract Real Noise(Node sampler, Real first, Real second);

    /// <summary>What a node does with its operands.</summary>
    protected virtual Computation ComputationOf(Node node) =>
        new(node.Operation, node.Operation == Operation.Custom ? Source.Shared.Functions[node.Tag] : null);

    /// <summary>The value of a draw that is not integrated out.</summary>
    /// <param name="draw">The draw.</param>
    /// <param name="marginal">Its distribution, where that depends on the integrated ones.</param>
    protected abstract Real Retain(Effect draw, Distribution? marginal);

    /// <summary>Hears of a reading or a factor that depends on the integrated draws.</summary>
    protected abstract void Weigh(Effect reading, Distribution? marginal, Real logDensity);

    /// <summary>Hears of every other effect, once all its operands have values.</summary>
    protected abstract void Pass(Effect effect);

    private Term Draw(Effect draw)
    {
        if (Plan.Integrates(draw))
            return Belief.Introduce(draw, ValueOf);
        if (draw.Arguments.All(operand => ValueOf(operand).Symbol is null))
            return Term.Of(Retain(draw, null));
        var (marginal, condition) = Belief.Predict(draw, ValueOf);
        var value = Retain(draw, marginal);
        condition(value);
        return Term.Of(value);
    }

    private void Take(Effect effect)
    {
        if (effect.IsWeighted && ValueOf(effect.LogDensity).Symbol is not null)
        {
            var (marginal, logDensity) = Belief.Observe(effect, ValueOf);
            Weigh(effect, marginal, logDensity);
            return;
        }

        if (Plan.Integrates(effect))
            Belief.Weigh(ValueOf(effect.LogDensity));
        Pass(effect);
    }

    private Term Compute(Node node)
    {
        var operation = node.Operation;
        Term Operand(int operand) => operand < operation.Arity() ? ValueOf(node[operand]) : default;
        var (first, second, third) = (Operand(0), Operand(1), Operand(2));
        var computation = ComputationOf(node);
        var isOwnDraw = operation.IsNoise() && computation.Sampler is null;
        if (first.Symbol is null && second.Symbol is null && third.Symbol is null)
            return Term.Of(
                isOwnDraw
                    ? Noise(node, first.Known, second.Known)
                    : computation.Of(first.Known, second.Known, third.Known)
            );

        Term[] operands = [first, second, third];
        if (isOwnDraw || operands.Any(operand => operand.Symbol is UnusedSymbol))
            return Term.Of(Symbol.Unused);
        work += (Belief as FiniteBelief)?.Count ?? 0;
        if (work > MostWork)
            throw new TooLargeException("its discrete draws have too many outcomes for so long a record");
        if (
            !operation.IsNoise()
            && !operands.Any(operand => operand.Symbol is Formula)
            && Belief.Apply(computation, first, second, third) is { } result
        )
            return result;
        var formula = KeepsFormulas ? new Formula(computation, operands) : null;
        return Term.Of(formula?.Size <= LargestFormula ? formula : Symbol.Unused);
    }

    /// <summary>
    /// All that an effect or a later stretch reads. That leaves out the samplers of the integrated draws.
    /// </summary>
    private bool[] Needed(Shape shape)
    {
        var pattern = shape.Pattern;
        var needed = new bool[pattern.Nodes.Length];
        foreach (var operand in pattern.Effects.SelectMany(effect => effect.Operands).Concat(shape.Outputs))
            if (operand >= 0)
                needed[operand] = true;
        for (var index = needed.Length - 1; index >= 0; index--)
        {
            var node = pattern.Nodes[index];
            if (!needed[index] || (node.Operation == Operation.Marker && Plan.Integrates(pattern.Effects[node.Tag])))
                continue;
            for (var operand = 0; operand < node.Operation.Arity(); operand++)
                if (node[operand] >= 0)
                    needed[node[operand]] = true;
        }

        return needed;
    }
}
