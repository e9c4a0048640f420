using Probabilistic.Engine;

namespace Probabilistic.States;

internal static class ProposalExtensions
{
    public static Func<ColumnExecutor, StepProposal>? Maker(this Proposal proposal) =>
        proposal == Proposal.Bootstrap
            ? null
            : executor =>
                proposal.Objection(executor.Recording) is { } objection
                    ? throw new ModelException(objection)
                    : new GaussianProposal(
                        proposal == Proposal.Guided ? null : Twist.Of(executor),
                        guides: proposal != Proposal.TwistedBootstrap
                    );

    /// <summary>Why a recording does not admit a proposal, or null if it does.</summary>
    public static string? Objection(this Proposal proposal, RecordedModel recording)
    {
        var other = recording.Effects.FirstOrDefault(effect =>
            effect.Kind == EffectKind.Draw && (!effect.IsGaussian || effect.HasProposal)
        );
        if (proposal == Proposal.Bootstrap || other is null)
            return null;
        var guidable = recording.Shapes.Any(shape => GaussianProposal.Guidable(shape.Pattern).Length > 0);
        if (proposal == Proposal.Guided && guidable)
            return null;

        var need = proposal == Proposal.Guided ? "a step to end on normal draws" : "every draw to be normal";
        var source = other.HasProposal ? "a proposal of its own" : other.Distribution!.Name;
        var instead = guidable ? Proposal.Guided : Proposal.Bootstrap;
        return $"Proposal.{proposal} needs {need}, but {other.Site} is drawn from {source}. "
            + $"Use Proposal.{instead}, or give that site a proposal with the Propose handler.";
    }
}
